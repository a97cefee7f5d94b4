select
    accounts.account_id,
    case getvariable('zone')
        when 'UTC' then purchases.purchased_at
        else timezone(getvariable('zone'), timezone('UTC', purchases.purchased_at))
    end as purchased_at,
    purchases.amount
from purchases
inner join accounts using (account_key)
order by accounts.account_id, purchases.purchased_at
