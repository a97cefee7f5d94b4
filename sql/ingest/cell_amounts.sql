-- One row for each line, with its kind and amounts as written. A look-up table is empty unless its field needs one.
-- Key: line. Kept: as a view. Inputs: amount_values, cells, credit_limit_values, credit_values, debit_values,
--     kind_values
select
    cells.*,
    kind_values.value as kind_value,
    if($has_odd_amounts, amount_values.value, plain_amount(cells.amount) * $amount_sign)::decimal(18, 2)
        as amount_value,
    if($has_odd_amounts, debit_values.value, plain_amount(cells.debit)) as debit_value,
    if($has_odd_amounts, credit_values.value, plain_amount(cells.credit)) as credit_value,
    if($has_odd_amounts, credit_limit_values.value, plain_amount(cells.credit_limit)) as credit_limit_value,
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
