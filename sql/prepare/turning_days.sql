-- One row for each account's days with a credit, and its last day in each month. Between them its balance only rises,
-- so its payments and peaks need no other days.
-- Inputs: prepare/account_days
select *, net_so_far - charges + refunds + payments as net_before
from account_days
where payments > 0 or refunds > 0 or ends_month
