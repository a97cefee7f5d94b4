-- One row for each line of a file that spells every amount in the ordinary way, with its kind and its amounts.
-- This or ingest/parsed_amounts is the relation `cell_amounts`.
-- Key: line. Kept: as a view. Inputs: cells, kind_values
select
    cells.*,
    kind_values.value as kind_value,
    (plain_amount(cells.amount) * $amount_sign)::decimal(18, 2) as amount_value,
    plain_amount(cells.debit) as debit_value,
    plain_amount(cells.credit) as credit_value,
    plain_amount(cells.credit_limit) as credit_limit_value,
    kind_values.problem as amounts_problem
from cells
left join kind_values on cells.kind = kind_values.text
