-- One row for each kind in a file, and each combination of signs that its amounts have.
-- Key: kind, amount, debit, credit. Kept: in memory. Inputs: cell_amounts
select
    if(kind is null, 'purchase', kind_value) as kind,
    coalesce(sign(amount_value), 0) as amount,
    coalesce(sign(debit_value), 0) as debit,
    coalesce(sign(credit_value), 0) as credit,
    count(*) as row_count,
    min(line) as first_line
from cell_amounts
where problem is null
group by 1, 2, 3, 4
