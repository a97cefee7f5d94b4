-- Rows of one load that an earlier load already has, or that repeat an id within it.
-- Without an id, equal rows are counted by occurrence, so that real twins stay two.
with identified as (
    select
        row_id,
        row_id >> 32 as load_id,
        source_id is not null as has_id,
        row(
            account_key, known_on, happened_at, amount, kind, source_id, response_code, statement_day, status,
            if(amount is null, credit_limit, null),
            if(source_id is null, concat_ws('|', merchant, mcc, auth_code, network_id), null)
        ) as content
    from stored_rows
    where known_on in (select unnest($days))
),

repeated as (
    select
        row_id,
        load_id,
        content,
        if(has_id, 1, row_number() over (partition by load_id, content order by row_id)) as occurrence
    from identified
    where hash(content) in (select hash(content) from identified group by all having count(*) > 1)
)

select row_id
from repeated
qualify row_number() over (partition by content, occurrence order by row_id) > 1 and load_id = $load_id
