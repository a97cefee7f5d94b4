-- One row for each feed and day on which it has rows. A pending posting does not show that its day has posted, and a
-- file with no limits, statuses or balances does not show that accounts/ is up to date.
-- Key: feed, on_day. Kept: in memory. Inputs: run_state.load_days, run_state.loads
with files as (
    select
        load_id,
        feed,
        list_max(days) as last_day,
        if(feed = 'accounts', profile ->> 'named_on', null)::date as named_on,
        -- A list can be newer than its rows, which give the date of each account's last change, or none.
        if(named_on > last_day + 1, named_on, null) as listed_on
    from run_state.loads
    where
        feed != 'accounts'
        or coalesce(list_has_any(json_keys(profile, '$.columns'), ['credit_limit', 'status', 'balance']), true)
)

select
    feed,
    coalesce(listed_on, known_on) as on_day,
    sum(row_count - if($marks_pending and feed = 'postings', pending_rows, 0))::bigint as day_rows,
    bool_or(known_on = last_day) as ends_a_file
from run_state.load_days
inner join files using (load_id)
where on_day > from_the_start() and (feed = 'accounts' or on_day <= $data_to)
group by feed, on_day
having day_rows > 0
order by feed, on_day
