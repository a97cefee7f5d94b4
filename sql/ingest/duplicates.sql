-- One row for each row of a load that an earlier load already has, or that repeats an id within it.
-- Without an id, equal rows are counted by occurrence, so that real twins stay two.
-- Reads: stored_rows (warehouse/loads.py)
with described as (
    select
        *,
        load_of(row_id) as load_id,
        -- What stays the same when a pending row posts.
        row(account_key, happened_at, kind, coalesce(source_id, concat_ws('|', amount, merchant))) as purchase
    from stored_rows
    where known_on in (select unnest($days))
),

identified as (
    select
        row_id,
        load_id,
        amount,
        source_id is not null as has_id,
        row(
            purchase,
            if(
                hash(purchase) in (select hash(purchase) from described where is_pending),
                null,
                row(
                    known_on, amount, response_code, statement_day, status, is_past_due, opt_out,
                    if(amount is null, credit_limit, null)
                )
            )
        ) as content
    from described
),

repeated as (
    select
        row_id,
        load_id,
        content,
        if(has_id, dense_rank() over (alike order by amount desc), row_number() over (alike order by row_id))
            as occurrence
    from identified
    where hash(content) in (select hash(content) from identified group by all having count(*) > 1)
    window alike as (partition by load_id, content)
)

select row_id
from repeated
qualify row_number() over (partition by content, occurrence order by row_id) > 1 and load_id = $load_id
