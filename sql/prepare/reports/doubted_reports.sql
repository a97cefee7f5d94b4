-- One row for each account whose reported balance is not taken on trust: it does not reconcile, or nothing proves it
-- and the payments show another. Where they show none, a large credit is doubted, as a wrong sign would give one.
-- `unreconciled_month` is empty if a day's timing explains the difference. Postings before `doubted_from` are sound.
-- Key: account_key. Kept: in memory. Inputs: prepare/accounts/profiles, prepare/ledger/revealed_openings,
--     prepare/reports/reconciliations, prepare/reports/reported_balances
with compared as (
    select
        *,
        if(is_comparable, revealed_opening - reported_opening, null) as gap,
        least(reported_balance, if(is_comparable and payment_days is not null, reported_opening, null)) as lowest,
        coalesce(
            gap not between least_slack - rounding_amount() and greatest_slack + rounding_amount(),
            lowest < -believable_credit_share() * nullif(current_limit, 0),
            false
        ) as is_contradicted
    from reported_balances
    inner join profiles using (account_key)
    left join reconciliations using (account_key)
    left join revealed_openings using (account_key)
    where not coalesce(is_proved, false)
)

select
    account_key,
    coalesce(unreconciled_month, if(is_contradicted, date_trunc('month', reported_on)::date, null))
        as unreconciled_month,
    coalesce(first_different_on, if(is_contradicted, from_the_start(), null)) as doubted_from,
    is_contradicted and first_different_on is null as is_disputed_by_payments
from compared
where compared.unreconciled_month is not null or is_contradicted or abs(gap) > rounding_amount()
