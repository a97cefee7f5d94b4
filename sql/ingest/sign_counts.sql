-- One row for each kind that lowers the balance, and each of the columns debit and credit: the signs in a file.
-- Reads: amount_values (intake/conventions.py), cells (intake/cells.py), credit_values (intake/conventions.py),
--     debit_values (intake/conventions.py), kind_values (intake/conventions.py)
with written as (
    select kind_values.value as subject, amount_values.value as amount
    from cells
    inner join kind_values on cells.kind = kind_values.text
    inner join amount_values on cells.amount = amount_values.text
    where kind_values.value in ('payment', 'refund', 'reversal')
    union all
    select 'debit', debit_values.value from cells inner join debit_values on cells.debit = debit_values.text
    union all
    select 'credit', credit_values.value from cells inner join credit_values on cells.credit = credit_values.text
)

select subject, count(*) filter (where amount > 0) as positive, count(*) filter (where amount < 0) as negative
from written
where amount != 0
group by subject
order by subject
