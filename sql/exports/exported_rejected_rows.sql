-- One row for each row of a file that was set aside.
-- Key: file, line. Kept: as a view. Inputs: all_rows, load_names
select load_names.file, line_of(row_id) as line, problem as reason
from all_rows
inner join load_names on load_of(row_id) = load_names.load_id
where problem is not null
order by all
