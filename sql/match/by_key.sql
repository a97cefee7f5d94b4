-- One row for each posting paired by a key.
-- A shared key, whatever the amounts. Several postings may capture one hold; a posting with several holds
-- takes the exact one, else the first. A key repeated on both sides proves nothing and is left to later rules.
-- Key: posting_row. Kept: in memory. Inputs: unmatched_charges, unmatched_holds
with keyed_holds as not materialized (
    select *, chosen_key($key, network_id, auth_code) as link from unmatched_holds where link is not null
),

keyed_charges as not materialized (
    select *, chosen_key($key, network_id, auth_code) as link from unmatched_charges where link is not null
),

repeated as (
    select account_key, link from keyed_holds group by all having count(*) > 1
),

ambiguous as (
    select account_key, link
    from keyed_charges
    semi join repeated using (account_key, link)
    group by all
    having count(*) > 1
),

linked as (
    select
        p.row_id as posting_row,
        a.row_id as auth_row,
        a.authorised_utc,
        a.mcc,
        a.amount = p.amount as is_exact,
        repeated.link is not null as has_rivals
    from (select * from keyed_charges anti join ambiguous using (account_key, link)) as p
    inner join keyed_holds as a using (account_key, link)
    left join repeated using (account_key, link)
    where
        p.known_on - a.known_on between -1 and $open_days
        -- Six characters repeat by chance, so an auth code needs something else to agree.
        and case
            when $key = 'network_id' then true
            when a.network_id != p.network_id then false
            when a.amount = p.amount then true
            when a.mcc != p.mcc then coalesce(likeness(a.merchant, p.merchant) >= same_merchant_likeness(), false)
            else could_be_same_merchant(a.merchant, p.merchant)
        end
)

select posting_row, auth_row, $key as rule, authorised_utc, mcc from linked
where not has_rivals
union all
select posting_row, auth_row, $key as rule, authorised_utc, mcc from linked
where has_rivals
qualify row_number() over (
    partition by posting_row
    order by is_exact desc, if(is_exact, -1, 1) * epoch(authorised_utc), auth_row
) = 1
