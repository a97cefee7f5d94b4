-- One row for a load: how many of its rows have the id, kind and day of an earlier file's, but differ from it.
-- Reads: ingest/duplicates, stored_rows (warehouse/loads.py)
with keyed as (
    select row_id, account_key, source_id, kind, known_on
    from stored_rows
    anti join duplicates using (row_id)
    where source_id is not null and amount is not null and known_on in (select unnest($days))
)

select count(*) as conflicts, min(line_of(row_id)) as first_line
from (select * from keyed where load_of(row_id) = $load_id) as fresh
semi join (select * from keyed where load_of(row_id) != $load_id) as earlier
    using (account_key, source_id, kind, known_on)
