-- One row for each line of a file that spells some amount unusually, with its kind and the amounts that Python parsed.
-- This or ingest/plain_amounts is the relation `cell_amounts`.
-- Key: line. Kept: as a view. Inputs: amount_values, cells, credit_limit_values, credit_values, debit_values,
--     kind_values
select
    cells.*,
    kind_values.value as kind_value,
    amount_values.value::decimal(18, 2) as amount_value,
    debit_values.value as debit_value,
    credit_values.value as credit_value,
    credit_limit_values.value as credit_limit_value,
    coalesce(
        amount_values.problem,
        debit_values.problem,
        credit_values.problem,
        kind_values.problem,
        credit_limit_values.problem
    ) as amounts_problem
from cells
left join amount_values on cells.amount = amount_values.text
left join debit_values on cells.debit = debit_values.text
left join credit_values on cells.credit = credit_values.text
left join credit_limit_values on cells.credit_limit = credit_limit_values.text
left join kind_values on cells.kind = kind_values.text
