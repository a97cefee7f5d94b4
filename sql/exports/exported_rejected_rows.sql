select load_names.file, row_id & 4294967295 as line, problem as reason
from stored_rows
inner join load_names on (row_id >> 32) = load_names.load_id
where problem is not null
order by all
