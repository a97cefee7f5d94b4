-- Open holds that a matched posting also settles, as a hotel's increments. With no shared key, only the
-- merchant and the amounts say so: the hold is closed, so as not to count twice, but has no rule and is not linked.
with extra as (
    select *, unnest([coalesce(network_id, auth_code), if(is_travel(mcc), '@' || merchant, null)]) as link from holds
),

leads as (
    select *, unnest([coalesce(network_id, auth_code), if(is_travel(mcc), '@' || merchant, null)]) as link
    from month_holds
    semi join holds using (account_key)
),

related as (
    select
        pairs.posting_row,
        extra.row_id as auth_row,
        not starts_with(link, '@') as has_key,
        extra.authorised_at,
        extra.mcc,
        extra.amount,
        link = extra.network_id as is_certain,
        if(has_key, 1.35, 1.2) * p.amount - leads.amount as room
    from extra
    inner join leads using (account_key, link)
    inner join pairs on leads.row_id = pairs.auth_row
    inner join month_charges as p on pairs.posting_row = p.row_id
    where
        extra.known_on <= p.known_on
        and (p.amount > leads.amount or (is_travel(extra.mcc) and has_key))
        and (is_certain or could_be_same_merchant(extra.merchant, p.merchant))
        and (has_key or extra.authorised_at >= leads.authorised_at)
    qualify row_number() over (partition by extra.row_id order by has_key desc, p.known_on, p.row_id) = 1
)

select posting_row, auth_row, if(has_key, 'increment', null) as rule, authorised_at, mcc
from related
qualify is_certain or sum(amount) over (partition by posting_row order by authorised_at, auth_row) <= room
