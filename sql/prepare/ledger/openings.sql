-- One row for each account with a posting: its balance before the extracts begin, negative if it was in credit.
-- A reported balance gives it, unless that is in doubt. Failing that, the payments may reveal it.
-- Key: account_key. Kept: in memory. Inputs: prepare/accounts/profiles, prepare/ledger/revealed_openings,
--     prepare/reports/doubted_reports, prepare/reports/reported_balances
with trusted as (
    select account_key, reported_opening from reported_balances anti join doubted_reports using (account_key)
)

select
    account_key,
    greatest(first_posted_on, $itemised_from::date - 1) as first_on,
    payment_days,
    reported_opening is not null as is_reported,
    coalesce(reported_opening, revealed_opening) is not null as is_revealed,
    coalesce(reported_opening, revealed_opening, least_opening)::decimal(18, 2) as opening_balance
from revealed_openings
inner join profiles using (account_key)
left join trusted using (account_key)
