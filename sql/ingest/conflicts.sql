-- New rows with the id, kind and day of a row in an earlier file, but another amount or time.
with keyed as (
    select row_id, account_key, source_id, kind, known_on
    from stored_rows
    anti join duplicates using (row_id)
    where source_id is not null and amount is not null and known_on in (select unnest($days))
)

select count(*) as conflicts, min(row_id & 4294967295) as first_line
from (select * from keyed where row_id >> 32 = $load_id) as fresh
semi join (select * from keyed where row_id >> 32 != $load_id) as earlier using (account_key, source_id, kind, known_on)
