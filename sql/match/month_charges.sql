-- One row for each purchase posted in the month.
-- Key: row_id. Kept: in memory. Inputs: staging/postings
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
where known_on >= $month_start and account_key between $first_key and $last_key and is_purchase
