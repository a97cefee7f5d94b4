-- One row for a file: how many of its lines belong to forgotten accounts.
-- Inputs: cells, ingest/account_keys, line_id_values
select count(*) as row_count
from cells
inner join account_keys on cells.account_id = account_keys.text
left join line_id_values on cells.line_id = line_id_values.text
where is_forgotten($forgotten_keys::ubigint[], account_key, line_id_values.value)
