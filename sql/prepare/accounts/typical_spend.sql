-- One row for the portfolio: what the median transactor spends in 30 days, which is part of a decline's price.
-- Key: one row. Kept: by date. Inputs: prepare/accounts/accounts
select round(median(monthly_spend), 2) as typical_spend
from accounts
where segment = 'transactor'
