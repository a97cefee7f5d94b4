-- One row for each load with rows that have the account, id and kind of a different row in an earlier load.
-- Key: load_id. Kept: in memory. Inputs: compared_rows, ingest/duplicates
with keyed as not materialized (
    select row_id, known_on, hash(account_key, source_id, kind) as identity_key
    from compared_rows
    anti join duplicates using (row_id)
    where source_id is not null and known_on is not null and not is_pending
),

repeated as materialized (
    select * from keyed
    where identity_key in (select identity_key from keyed group by all having count(*) > 1)
)

select load_of(fresh.row_id) as load_id, count(*) as conflicts, min(line_of(fresh.row_id)) as first_line
from repeated as fresh
semi join repeated as earlier
    on
        fresh.identity_key = earlier.identity_key and load_of(earlier.row_id) < load_of(fresh.row_id)
        and abs(fresh.known_on - earlier.known_on) <= $days_apart
group by all
