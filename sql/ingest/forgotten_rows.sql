-- One row for a file: how many of its lines belong to forgotten accounts.
-- Key: one row. Kept: in memory. Inputs: cells, fact_values, ingest/account_keys
select count(*) as row_count
from cells
inner join account_keys on cells.account_id = account_keys.text
left join fact_values on cells.line = fact_values.line
where is_forgotten($forgotten_keys::ubigint[], account_key, fact_values.line_id)
