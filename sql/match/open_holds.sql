-- One row for each hold left open at the month's end.
-- A hold is carried from month to month until `is_final`, when it is too old for any posting.
-- Reads: holds (tasks/match.py)
select *, known_on + $open_days < $next_month as is_final, $first_day as month_start
from holds
