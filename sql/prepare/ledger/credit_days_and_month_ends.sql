-- One row for each account's days with a credit, and its last day in each month. Between them its balance only rises,
-- so its payments and peaks need no other days.
-- Key: account_key, known_on. Kept: in memory. Inputs: prepare/ledger/running_totals
select *, net_so_far - charges + refunds + payments as net_before
from running_totals
where payments > 0 or refunds > 0 or ends_month
