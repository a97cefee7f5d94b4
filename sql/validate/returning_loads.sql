-- One row for each of these loads in which most payments that raise the balance take back an earlier, equal one.
-- Key: load_id. Kept: in memory. Inputs: all_rows
with payments as (
    select row_id, account_key, known_on, amount from all_rows where kind = 'payment'
)

select load_of(row_id) as load_id
from payments as returned
where amount > 0 and list_contains($load_ids, load_of(row_id))
group by load_id
having avg(exists(
    select 1 from payments as paid
    where
        paid.account_key = returned.account_key and paid.amount = -returned.amount
        and returned.known_on - paid.known_on between 0 and return_days()
)::int) > 0.5
