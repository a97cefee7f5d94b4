-- One row for each row of a stored file that is to be kept, in the file's own order.
-- Inputs: erasable
select * from erasable
where not coalesce(list_contains($keys::ubigint[], account_key), false)
