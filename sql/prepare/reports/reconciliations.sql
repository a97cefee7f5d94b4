-- One row for each account with two reported balances: whether the postings prove them, and when they differ.
-- Key: account_key. Kept: in memory. Inputs: prepare/reports/reconciled_months
select
    account_key,
    max(month) filter (where is_different) as unreconciled_month,
    min(month_first_on) filter (where is_different) as first_different_on,
    not bool_or(is_different) and max(month_last_on) - min(month_first_on) >= days_to_prove() as is_proved
from reconciled_months
group by account_key
