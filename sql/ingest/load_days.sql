-- One row for each day of a load, and for each on which its account rows end.
-- The checksums tell whether a published date has gone stale. They cover every column, whichever files bring the rows.
-- Key: none. Kept: in memory. Inputs: ingest/duplicates, ingest/typed_rows
with marked as not materialized (
    select *, hash(*columns(* exclude (row_id, effective_until))) as mark -- noqa: PRS, RF01
    from typed_rows
    anti join duplicates using (row_id)
    where known_on is not null
),

-- Of an account's rows for one day, the last can win, so their order counts too. Only those have no amount.
reordered as (
    select known_on, hash(mark, lag(mark) over (partition by account_key, known_on order by row_id)) as mark
    from marked
    where amount is null
    qualify marked.mark != lag(marked.mark) over (partition by account_key, known_on order by row_id)
),

days as (
    select
        known_on,
        count(*) as row_count,
        sum(amount) as net_amount,
        count(*) filter (where is_pending) as pending_rows,
        coalesce(sum(amount) filter (where is_pending), 0) as pending_amount,
        count(*) filter (where kind = 'purchase') as purchases,
        count(*) filter (where kind in ('refund', 'reversal')) as refunds,
        count(*) filter (where kind = 'payment') as payments,
        count(*) filter (where kind = 'interest') as interest_charges,
        coalesce(sum(-amount) filter (where amount < 0), 0) as credits,
        sum(mark >> 16) as checksum
    from marked
    group by known_on
)

select
    $load_id as load_id,
    * replace (
        (checksum + (select coalesce(sum(mark >> 16), 0) from reordered where reordered.known_on = days.known_on))
        ::decimal(38, 0) as checksum
    )
from days
union all
-- A row's end changes nothing before it comes, so it makes no earlier date stale.
select
    $load_id, greatest(effective_until, known_on) as ended_on, 0, null, 0, 0, 0, 0, 0, 0, 0,
    sum(mark >> 16)::decimal(38, 0)
from marked
where effective_until is not null
group by ended_on
order by known_on
