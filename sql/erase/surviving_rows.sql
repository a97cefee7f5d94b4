-- One row for each row of a stored file that is to be kept, in the file's own order.
-- Reads: erasable (tasks/erase.py)
select * from erasable
where not coalesce(list_contains($keys::ubigint[], account_key), false)
