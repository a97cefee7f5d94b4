-- One row for each further part of a split shipment, whose authorisation an earlier posting has already taken.
-- Key: posting_row. Kept: in memory. Inputs: staging/authorisations, unmatched_charges
with p as (
    select *, coalesce(network_id, auth_code) as link from unmatched_charges where link is not null
),

a as (
    select
        row_id,
        account_key,
        known_on,
        authorised_utc,
        amount,
        network_id,
        mcc,
        merchant,
        unnest([network_id, auth_code]) as link
    from authorisations
    semi join p using (account_key)
    where
        known_on >= $month_start - $open_days and account_key between $first_key and $last_key
        and is_purchase
        and outcome = 'approved'
)

select
    p.row_id as posting_row,
    a.row_id as auth_row,
    if(p.network_id is null, 'auth_code', 'network_id') as rule,
    a.authorised_utc,
    a.mcc
from p
inner join a using (account_key, link)
where
    p.known_on - a.known_on between 0 and $open_days
    and p.amount < a.amount
    and (p.network_id is not null or could_be_same_merchant(plain_name(a.merchant), p.merchant))
qualify row_number() over (partition by p.row_id order by a.authorised_utc desc, a.row_id) = 1
