-- A hold is carried from month to month until `is_final`, when it is too old for any posting.
select *, known_on + getvariable('open_days') < $next_month as is_final, getvariable('first_day') as month_start
from holds
