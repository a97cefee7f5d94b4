-- One row for the warehouse: what the feeds hold up to a date.
-- Key: one row. Kept: in memory. Inputs: run_state.load_days, run_state.loads
with daily as (
    select
        feed,
        known_on,
        sum(row_count) as row_count,
        sum(pending_rows) as pending_rows,
        sum(payments) as payments,
        sum(interest_charges) as interest
    from run_state.load_days
    inner join run_state.loads using (load_id)
    where feed != 'accounts' and known_on <= $as_of
    group by all
),

ahead as (
    select
        *,
        sum(row_count)
            over (partition by feed order by known_on range between current row and interval 13 days following)
            as fortnight
    from daily
),

-- A stray early row does not mark the start of a feed.
marked as (
    select *, fortnight >= median(fortnight) over (partition by feed) * stray_share() as is_flowing from ahead
),

either_feed as (
    select
        known_on,
        lag(known_on) over (order by known_on) as previous_on,
        sum(sum(row_count)) over (order by known_on desc) as rows_from_here,
        sum(sum(row_count)) over (order by known_on range between interval 90 days preceding and current row)
            as rows_lately
    from daily
    group by known_on
),

-- Nor do a few late rows mark the end: those after empty days on which, at the rate before, many rows were due.
ends as (
    select min(earlier.known_on) as true_end
    from either_feed as later
    inner join either_feed as earlier on later.previous_on = earlier.known_on
    where
        (later.known_on - earlier.known_on - 1) * earlier.rows_lately / 90 >= stray_rows()
        and later.rows_from_here <= greatest(stray_rows(), earlier.rows_lately / 900)
        and later.rows_from_here <= earlier.rows_lately * stray_share()
)

select
    min(known_on) filter (where feed = 'authorisations' and is_flowing) as authorisations_from,
    min(known_on) filter (where feed = 'postings' and is_flowing) as postings_from,
    max(known_on) filter (where feed = 'postings' and known_on <= coalesce(true_end, known_on)) as postings_to,
    min(known_on) as data_from,
    coalesce(any_value(true_end), max(known_on)) as data_to,
    -- A feed in which nothing ever has a posting date does not use that column to say what is pending.
    coalesce(sum(row_count - pending_rows) filter (where feed = 'postings'), 0) > 0 as marks_pending,
    coalesce(sum(payments) filter (where feed = 'postings'), 0) > 0 as has_payments,
    coalesce(sum(interest) filter (where feed = 'postings'), 0) > 0 as has_interest,
    false as are_credits_payments
from marked
cross join ends
