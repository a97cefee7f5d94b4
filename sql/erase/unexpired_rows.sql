-- One row for each row of a load that is recent enough to keep. A rejected row goes with the last of its load.
-- Inputs: erasable
select * from erasable
where coalesce(known_on, $last_day) >= $kept_from
