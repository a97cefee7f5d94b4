-- One row for each hold left open at the month's end.
-- A hold is carried from month to month until `is_final`, when it is too old for any posting.
-- Key: row_id, month_start. Kept: by month. Inputs: match/unpaired_holds
select *, known_on + $open_days < $next_month as is_final, $month_start as month_start
from unpaired_holds
