-- Open holds that add to a matched one, as a hotel's do: the same key, and a posting that covers them.
with extra as (
    select *, coalesce(network_id, auth_code) as link from holds where link is not null
),

leads as (
    select *, coalesce(network_id, auth_code) as link from month_holds
)

select
    pairs.posting_row,
    extra.row_id as auth_row,
    'increment' as rule,
    extra.authorised_at,
    extra.mcc
from extra
inner join leads using (account_key, link)
inner join pairs on leads.row_id = pairs.auth_row
inner join month_charges as p on pairs.posting_row = p.row_id
where
    extra.known_on <= p.known_on
    and (is_travel(extra.mcc) or p.amount > leads.amount)
    and (extra.network_id is not null or could_be_same_merchant(extra.merchant, p.merchant))
qualify row_number() over (partition by extra.row_id order by p.known_on, p.row_id) = 1
