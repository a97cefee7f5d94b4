-- One row for a file: how many of its lines belong to forgotten accounts.
-- Key: one row. Kept: in memory. Inputs: cell_facts, ingest/account_keys
select count(*) as row_count
from cell_facts as cells
inner join account_keys on cells.account_id = account_keys.text
where is_forgotten($forgotten_keys::ubigint[], account_key, cells.facts['line_id'])
