-- One row for a load, if some of its duplicates share an id with a row that is described otherwise.
-- Key: one row. Kept: in memory. Inputs: compared_rows, ingest/duplicates
with identified as (
    select row_id, merchant, hash(account_key, source_id, known_on, amount, kind) as identity_key
    from compared_rows
    where source_id is not null and merchant is not null and not is_pending and known_on in (select unnest($days))
)

select count(*) as merged_rows, min(line_of(row_id)) as first_line
from identified
semi join duplicates using (row_id)
where identity_key in (select identity_key from identified group by all having min(merchant) != max(merchant))
having merged_rows > 0
