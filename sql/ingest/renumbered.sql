-- One row for a load, if most of its new rows on days that it shares with earlier loads equal theirs but for the id.
-- Inputs: compared_rows, ingest/duplicates
with described as (
    select row_id, source_id, hash(account_key, known_on, happened_at, amount, kind, merchant, network_id) as content
    from compared_rows
    anti join duplicates using (row_id)
    where known_on in (select unnest($days)) and not is_pending
),

earlier as (
    select * from described where load_of(row_id) != $load_id
),

fresh as (
    select
        row_id,
        exists(
            select 1 from earlier
            where
                earlier.content = described.content
                and coalesce(earlier.source_id, '') != coalesce(described.source_id, '')
        ) as is_repeat
    from described
    where load_of(row_id) = $load_id
)

select count(*) filter (where is_repeat) as repeats, min(line_of(row_id)) filter (where is_repeat) as first_line
from fresh
having repeats > count(*) / 2
