-- One row for each kind in a file of ordinary rows, with what only the whole file can show.
-- Inputs: ingest/typed_rows
with totals as (
    select
        count(source_id) > count(distinct if(source_id is null, null, hash(account_key, source_id))) as repeats_ids,
        -- A spreadsheet keeps fifteen digits and makes the rest zeros.
        coalesce(bool_and(ends_with(source_id, '0')) filter (where strlen(source_id) > 15), false)
        or coalesce(bool_and(ends_with(network_id, '0')) filter (where strlen(network_id) > 15), false)
        or coalesce(bool_and(ends_with(account_id, '0')) filter (where strlen(account_id) > 15), false)
            as may_be_rounded
    from typed_rows
),

kinds as (
    select
        kind,
        count(*) filter (where amount > 0) as positive,
        count(*) filter (where amount < 0) as negative,
        bool_or(amount % 1 != 0) as has_cents
    from typed_rows
    group by kind
)

select * from kinds cross join totals
order by kind
