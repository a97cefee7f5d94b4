-- One row for each month in which any account's reported balances could be compared with its postings.
-- Key: month. Kept: in memory. Inputs: prepare/reports/reconciled_months
select
    $as_of as as_of,
    month,
    count(*) as accounts_compared,
    count(*) filter (where is_different) as accounts_differing,
    coalesce(sum(difference) filter (where is_different), 0) as total_difference
from reconciled_months
group by month
order by month
