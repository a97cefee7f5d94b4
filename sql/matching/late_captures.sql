-- A further part of a split shipment, whose authorisation an earlier posting has already taken.
with p as (
    select *, chosen_key($key, network_id, auth_code) as link from charges where link is not null
),

a as (
    select *
    from (
        select *, chosen_key($key, network_id, auth_code) as link
        from authorisations
        where known_on between $first_day - $open_days and $last_day and is_purchase and outcome = 'approved'
    ) as recent
    semi join p using (account_key, link)
)

select p.row_id as posting_row, a.row_id as auth_row, $key as rule, a.authorised_at, a.mcc
from p
inner join a using (account_key, link)
where
    p.known_on - a.known_on between 0 and $open_days
    and p.amount < a.amount
    and keys_allow(a.network_id = p.network_id, true)
    and ($key = 'network_id' or could_be_same_merchant(a.merchant, p.merchant))
qualify row_number() over (partition by p.row_id order by a.authorised_at desc, a.row_id) = 1
