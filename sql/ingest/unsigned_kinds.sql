-- One row for each kind that lowers the balance, but that a file writes without a sign.
-- A kind with few rows follows the others.
-- Reads: amount_values (intake/conventions.py), cells (intake/cells.py), kind_values (intake/conventions.py)
with signs as (
    select kind_values.value as kind, count(*) as row_count, sum(sign(amount_values.value)) as lean
    from cells
    inner join kind_values on cells.kind = kind_values.text
    inner join amount_values on cells.amount = amount_values.text
    where kind_values.value in ('payment', 'refund', 'reversal')
    group by all
)

select kind
from signs
qualify if(row_count >= 3, lean, sum(lean) over ()) > 0
