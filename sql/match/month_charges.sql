-- One row for each purchase posted in the month.
-- Inputs: staging/postings
select
    row_id,
    account_key,
    known_on,
    transacted_on,
    happened_utc,
    amount,
    auth_code,
    network_id,
    mcc,
    merchant
from postings
where known_on between $first_day and $last_day and is_purchase
