-- One row for a file: what a line of totals with no label could say.
-- Reads: amount_values (intake/conventions.py), cells (intake/cells.py), credit_limit_values (intake/conventions.py),
--     credit_values (intake/conventions.py), debit_values (intake/conventions.py)
select [
    sum(amount_values.value),
    sum(credit_limit_values.value),
    coalesce(sum(debit_values.value), 0) * $debit_sign - coalesce(sum(credit_values.value), 0) * $credit_sign
] as sums
from cells
left join amount_values on cells.amount = amount_values.text
left join credit_limit_values on cells.credit_limit = credit_limit_values.text
left join debit_values on cells.debit = debit_values.text
left join credit_values on cells.credit = credit_values.text
where trimmed(cells.account_id) is not null and not regexp_full_match(cells.account_id, $totals)
