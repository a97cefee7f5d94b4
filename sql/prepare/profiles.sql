-- One row for each account that any feed has named so far, with its latest terms.
-- Inputs: match/account_months, staging/account_rows, standings
with authorised as (
    select
        account_key,
        any_value(account_id) as account_id,
        struct_extract(max(last_limit), 'amount') as latest_limit,
        min(lowest_limit) as lowest_limit,
        max(highest_limit) as highest_limit,
        max(last_used_on) as last_tried_on
    from account_months
    where feed = 'authorisations'
    group by account_key
),

posted as (
    select
        account_key,
        any_value(account_id) as account_id,
        sum(posted) as posted_total,
        max(last_used_on) as last_charged_on
    from account_months
    where feed = 'postings'
    group by account_key
),

recorded as (
    select
        account_key,
        any_value(account_id) as account_id,
        arg_max(credit_limit, recency) as credit_limit,
        arg_max(statement_day, recency) as statement_day,
        arg_max(status, recency) as status,
        arg_max(is_past_due, recency) as is_past_due,
        arg_max(opt_out, recency) as opt_out,
        -- The first, so that an account that passes to another customer keeps its arm.
        arg_min(customer_id, recency) as customer_id,
        min(known_on) as first_listed_on,
        $full_snapshots and not bool_or(list_contains($latest_lists::bigint[], load_id)) as has_left,
        min(known_on) = from_the_start()
        and (count(*) filter (where known_on = from_the_start()) > 1 or min(file) != max(file))
        and (min(credit_limit) != max(credit_limit) or min(standing) != max(standing)) as has_undated_versions
    from account_rows
    left join standings using (status)
    group by account_key
),

moves as (
    select account_rows.account_key, min(account_rows.known_on) filter (where is_latest) as moved_on
    from (
        select account_rows.*, account_rows.statement_day = recorded.statement_day as is_latest
        from account_rows
        inner join recorded using (account_key)
    ) as account_rows
    group by all
    having not bool_and(is_latest)
)

select
    account_key,
    coalesce(authorised.account_id, posted.account_id, recorded.account_id) as account_id,
    coalesce(recorded.credit_limit, latest_limit) as current_limit,
    customer_id,
    statement_day,
    coalesce(moved_on, from_the_start()) as statement_day_since,
    has_undated_versions,
    status,
    if(has_left, 'closed', coalesce(standings.standing, 'open')) as standing,
    coalesce(is_past_due, false) as is_past_due,
    coalesce(opt_out, false) as opt_out,
    latest_limit as authorised_limit,
    coalesce(lowest_limit != current_limit or highest_limit != current_limit, false) as had_other_limit,
    coalesce(latest_limit is not null or first_listed_on > from_the_start(), false) as has_dated_limit,
    -- An account that was never used has been idle since we first saw it.
    coalesce(greatest(last_tried_on, last_charged_on), greatest(first_listed_on, $data_from::date)) as idle_since,
    posted_total,
    authorised.account_id is not null as in_authorisations,
    posted.account_id is not null as in_postings,
    recorded.account_id is not null as in_accounts
from authorised
full join posted using (account_key)
full join recorded using (account_key)
left join moves using (account_key)
left join standings using (status)
