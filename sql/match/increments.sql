-- One row for each further hold that a matched posting settles.
-- Open holds that a matched posting also settles, as a hotel's increments. With no shared key, only the
-- merchant and the amounts say so: the hold is closed, so as not to count twice, but has no rule and is not linked.
-- Key: auth_row. Kept: in memory. Inputs: match/month_charges, match/month_holds, pairs_so_far, unmatched_holds
with extra as (
    select *, coalesce(network_id, auth_code) as link from unmatched_holds
    union all
    select *, '@' || merchant from unmatched_holds where is_travel(mcc)
),

leads as (
    select row_id, account_key, authorised_utc, amount, coalesce(network_id, auth_code) as link
    from month_holds
    union all
    select row_id, account_key, authorised_utc, amount, '@' || plain_name(merchant)
    from month_holds
    where is_travel(mcc)
),

siblings as materialized (
    select extra.*, leads.row_id as lead_row, leads.amount as lead_amount
    from leads
    inner join extra using (account_key, link)
    where leads.row_id != extra.row_id and (not starts_with(link, '@') or extra.authorised_utc >= leads.authorised_utc)
),

related as (
    select
        pairs_so_far.posting_row,
        extra.row_id as auth_row,
        not starts_with(link, '@') as has_key,
        extra.authorised_utc,
        extra.mcc,
        extra.amount,
        link = extra.network_id as is_certain,
        if(has_key, highest_increment_ratio(), highest_travel_ratio()) * p.amount - extra.lead_amount as room
    from siblings as extra
    inner join pairs_so_far on extra.lead_row = pairs_so_far.auth_row
    inner join month_charges as p on pairs_so_far.posting_row = p.row_id
    where
        extra.known_on <= p.known_on
        and (p.amount > extra.lead_amount or (is_travel(extra.mcc) and has_key))
        and (is_certain or could_be_same_merchant(extra.merchant, plain_name(p.merchant)))
    qualify row_number() over (partition by extra.row_id order by has_key desc, p.known_on, p.row_id) = 1
)

select posting_row, auth_row, if(has_key, 'increment', null) as rule, authorised_utc, mcc
from related
qualify is_certain or sum(amount) over (partition by posting_row order by authorised_utc, auth_row) <= room
