-- One row for a file: how many of its purchases have each sign.
-- Reads: amount_values (intake/conventions.py), cells (intake/cells.py), kind_values (intake/conventions.py)
select
    count(*) filter (where amount_values.value < 0) as negative,
    count(*) filter (where amount_values.value > 0) as positive,
    min(cells.line) filter (where amount_values.value < 0) as first_negative_line
from cells
inner join amount_values on cells.amount = amount_values.text
left join kind_values on cells.kind = kind_values.text
where kind_values.text is null or kind_values.value = 'purchase'
