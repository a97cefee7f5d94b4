-- One row for each posting and hold that could pair although their amounts differ.
-- Amounts that differ as the merchant's category explains. A busy day's rows meet only those of
-- about the same rank by amount, which keeps the number of pairs linear.
-- Key: posting_row, auth_row. Kept: in memory. Inputs: round_accounts, unmatched_charges, unmatched_holds
with a as (
    select
        *,
        row_number() over (partition by account_key, known_on order by amount, authorised_utc, row_id) as twin,
        -- A stay's increments share its key.
        sum(amount) over (partition by account_key, merchant, coalesce(network_id, auth_code, row_id::varchar)) as total
    from unmatched_holds
    semi join round_accounts using (account_key)
),

p as (
    select
        *,
        coalesce(transacted_on, known_on) as dated,
        row_number() over (partition by account_key, dated order by amount, row_id) as twin
    from unmatched_charges
    semi join round_accounts using (account_key)
),

nearby as (
    select
        p.account_key,
        p.row_id as posting_row,
        a.row_id as auth_row,
        a.authorised_utc,
        coalesce(a.mcc, p.mcc) as mcc,
        a.network_id = p.network_id as same_network_id,
        a.auth_code = p.auth_code as same_auth_code,
        a.amount as held,
        p.amount as posted,
        p.amount / if(is_travel(coalesce(a.mcc, p.mcc)), a.total, a.amount) as ratio,
        likeness(a.merchant, p.merchant) as alike,
        if(p.transacted_on is null and p.known_on = a.known_on, same_day_cost(), abs(p.dated - a.known_on)) as days,
        p.transacted_on is not null as is_dated,
        greatest(a.twin, p.twin) >= tolerant_group_size() - 1 as has_twins,
        abs(a.twin - p.twin) as twin_gap
    from p
    inner join a
        on p.account_key = a.account_key and p.twin // tolerant_group_size() = a.twin // tolerant_group_size()
    where
        p.known_on - a.known_on between 0 and days_to_post(coalesce(a.mcc, p.mcc))
        and (coalesce(a.mcc = p.mcc, true) or a.amount = p.amount or a.network_id = p.network_id)
        and keys_allow(a.network_id = p.network_id, a.auth_code = p.auth_code)
),

explained as (
    select
        *,
        case
            when same_network_id then 'network_id'
            when held = posted then 'exact_amount' -- but the merchants' names differ
            when alike < same_merchant_likeness() then null
            when is_pump(mcc) and (held = 1 or (held % 5 = 0 and ratio <= highest_fuel_ratio())) then 'fuel'
            when
                is_tipped(mcc)
                and ratio between 1 and if(alike is null, highest_unnamed_tip_ratio(), highest_tip_ratio())
                then 'tip'
            when is_travel(mcc) and ratio between lowest_travel_ratio() and highest_travel_ratio() then 'travel'
            when is_travel(mcc) and alike >= certain_likeness() and ratio > 1 then 'travel'
            when ratio between lowest_currency_ratio() and highest_currency_ratio() then 'currency'
            -- With no key, only the first part of a split shipment is linked; the rest count as force posts.
            when
                ratio < 1 and held = sum(posted) filter (where ratio < 1 and alike >= same_merchant_likeness())
                    over (partition by auth_row)
                then 'split'
        end as explanation
    from nearby
)

select
    account_key,
    posting_row,
    auth_row,
    rule_name(same_network_id, same_auth_code, explanation) as rule,
    authorised_utc,
    mcc,
    has_twins,
    -- The weights rank a key first, then the merchant's name, the amount and the days between.
    1000 * (rule not in ('network_id', 'auth_code'))::int + 200 * (1 - coalesce(alike, same_merchant_likeness()))
    + 20 * (explanation = 'currency' and is_tipped(mcc))::int
    + case explanation
        when 'currency' then 10 * abs(ratio - 1)
        when 'tip' then 20 * greatest(ratio - usual_tip_ratio(), 0)
        when 'travel' then 10 * abs(ln(ratio)) - days / 10
        else 0
    end
    + case
        when is_dated then 5 * days
        when explanation = 'travel' then 0
        when days <= quick_days_to_post() then -days / 10 -- the oldest hold is the likeliest to be due
        else days
    end
    + twin_gap / 100 as cost
from explained
where explanation is not null
