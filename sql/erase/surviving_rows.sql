-- One row for each row of a load that is neither a forgotten account's nor too old, in the file's own order.
-- A rejected row expires with the last of its load.
-- Key: row_id. Kept: in memory. Inputs: erasable
select * from erasable
where
    not coalesce(list_contains($keys::ubigint[], account_key), false)
    and not ($can_expire and coalesce(known_on, $last_day) < $kept_from)
