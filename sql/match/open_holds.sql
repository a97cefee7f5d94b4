-- One row for each hold left open at the month's end.
-- A hold is carried from month to month until `is_final`, when it is too old for any posting.
-- Inputs: unmatched_holds
select *, known_on + $open_days < $next_month as is_final, $first_day as month_start
from unmatched_holds
