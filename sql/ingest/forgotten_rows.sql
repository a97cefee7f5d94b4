-- One row for a file: how many of its lines belong to forgotten accounts.
-- Inputs: cells, ingest/account_keys
select count(*) as row_count
from cells
inner join account_keys on cells.account_id = account_keys.text
where list_contains($forgotten_keys::ubigint[], account_key)
