-- One row for each posting and hold that could pair exactly.
-- Equal amounts at what could be the same merchant. Twins, equal rows of one day, meet only the few of
-- the same rank, which keeps the number of pairs linear.
-- Key: posting_row, auth_row. Kept: in memory. Inputs: round_accounts, unmatched_charges, unmatched_holds
with a as (
    select *, row_number() over (partition by account_key, amount, known_on order by authorised_utc, row_id) as twin
    from unmatched_holds
    semi join round_accounts using (account_key)
),

p as (
    select
        *,
        coalesce(transacted_on, known_on) as dated,
        row_number() over (partition by account_key, amount, dated order by row_id) as twin
    from unmatched_charges
    semi join round_accounts using (account_key)
)

select
    p.account_key,
    p.row_id as posting_row,
    a.row_id as auth_row,
    rule_name(a.network_id = p.network_id, a.auth_code = p.auth_code, 'exact_amount') as rule,
    a.authorised_utc,
    a.mcc,
    greatest(a.twin, p.twin) >= exact_group_size() - 1 as has_twins,
    coalesce(likeness(a.merchant, p.merchant), same_merchant_likeness()) as alike,
    -- The weights rank a key first, then the merchant's name, its category and the days between.
    1000 * (rule = 'exact_amount')::int + 100 * (alike < certain_likeness())::int
    + 50 * coalesce(a.mcc != p.mcc, false)::int
    + if(p.transacted_on is null and p.known_on = a.known_on, same_day_cost(), abs(p.dated - a.known_on))
    + abs(a.twin - p.twin) / 100 as cost
from p
inner join a
    on
        p.account_key = a.account_key and p.amount = a.amount
        and p.twin // exact_group_size() = a.twin // exact_group_size()
where
    p.known_on - a.known_on between 0 and days_to_post(coalesce(a.mcc, p.mcc))
    and keys_allow(a.network_id = p.network_id, a.auth_code = p.auth_code)
    and alike >= same_merchant_likeness()
