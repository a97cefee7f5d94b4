-- What reversals take off the open holds: each off the hold with its key, else the latest of its amount.
with reversals as (
    select *, row_number() over (partition by account_key, known_on, amount order by authorised_at, row_id) as twin
    from authorisations
    where
        known_on between getvariable('first_day') and getvariable('last_day')
        and kind = 'reversal'
        and outcome = 'approved'
),

pairs as (
    select
        r.row_id as reversal_row,
        r.twin,
        a.row_id,
        if(r.amount = 0, a.amount, abs(r.amount)) as released,
        coalesce(a.auth_id = r.auth_id, false)
        or coalesce(a.network_id = r.network_id, a.auth_code = r.auth_code, false) as shares_key,
        row_number() over (
            partition by r.row_id
            order by shares_key desc, a.amount = abs(r.amount) desc, a.authorised_at desc, a.row_id
        ) as choice
    from reversals as r
    inner join holds as a on r.account_key = a.account_key and r.authorised_at >= a.authorised_at
    where shares_key or (
        a.amount = abs(r.amount)
        and keys_allow(a.network_id = r.network_id, a.auth_code = r.auth_code)
        and could_be_same_merchant(a.merchant, plain_name(r.merchant))
    )
)

select row_id, sum(released) as released
from pairs
where choice = if(shares_key, 1, twin)
group by row_id
