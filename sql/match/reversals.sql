-- One row for each open hold that reversals take something off.
-- A reversal goes to the latest hold with its key, else the latest of its amount.
-- Key: row_id. Kept: in memory. Inputs: match/month_authorisations, unmatched_holds
with reversal_rows as (
    select
        row_id, account_key, authorised_utc, abs(amount) as amount, auth_id, auth_code, network_id,
        plain_name(merchant) as merchant
    from month_authorisations
    where is_reversal
),

reversible as (
    select * from unmatched_holds semi join reversal_rows using (account_key)
),

keyed as (
    select r.row_id as reversal_row, a.row_id, if(r.amount = 0, a.amount, r.amount) as released
    from (select *, unnest(['i' || auth_id, 'n' || network_id, 'c' || auth_code]) as link from reversal_rows) as r
    asof join (select *, unnest(['i' || auth_id, 'n' || network_id, 'c' || auth_code]) as link from reversible) as a
        on r.account_key = a.account_key and r.link = a.link and r.authorised_utc >= a.authorised_utc
    where keys_allow(a.network_id = r.network_id, true)
    qualify row_number() over (partition by r.row_id order by r.link desc, a.row_id) = 1
),

events as (
    select row_id, account_key, authorised_utc, amount, auth_code, network_id, merchant, 1 as step
    from reversible
    anti join keyed using (row_id)
    union all
    select row_id, account_key, authorised_utc, amount, auth_code, network_id, merchant, -1
    from reversal_rows
    anti join keyed on reversal_rows.row_id = keyed.reversal_row
),

-- Holds and reversals nest like brackets: a reversal closes the event before it at its depth.
nested as (
    select
        *,
        sum(step) over (partition by account_key, amount order by authorised_utc, step desc, row_id)
        + (step < 0)::int as depth
    from events
),

bracketed as (
    select *, lag(nested) over (partition by account_key, amount, depth order by authorised_utc, step desc, row_id) as a
    from nested
),

releases as (
    select row_id, released from keyed
    union all
    select a.row_id, amount from bracketed
    where
        step < 0 and a.step > 0
        and keys_allow(a.network_id = network_id, a.auth_code = auth_code)
        and could_be_same_merchant(a.merchant, merchant)
)

select row_id, sum(released) as released
from releases
group by row_id
