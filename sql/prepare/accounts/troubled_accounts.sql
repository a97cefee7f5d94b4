-- One row for each account whose customer has been in difficulty on any account in the last year.
-- Key: account_key. Kept: by date. Inputs: prepare/accounts/accounts
with holders as (
    select account_key, unnest(customer_ids) as customer_id, had_arrears or had_returned_payment as is_troubled
    from accounts
)

select distinct account_key
from holders
where customer_id in (select customer_id from holders where is_troubled)
