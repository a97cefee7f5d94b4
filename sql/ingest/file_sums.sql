-- One row for a file: what a line of totals with no label could say.
-- Key: one row. Kept: in memory. Inputs: cell_amounts
select
    [
        sum(amount_value),
        sum(credit_limit_value),
        coalesce(sum(debit_value), 0) * $debit_sign - coalesce(sum(credit_value), 0) * $credit_sign
    ] as sums
from cell_amounts
where trimmed(account_id) is not null and not regexp_full_match(account_id, $totals)
