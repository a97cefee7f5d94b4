-- One row for each account whose reported balance is in doubt: what else its last report would equal, if anything.
-- Key: account_key. Kept: in memory. Inputs: lines/line_settled, prepare/accounts/profiles, prepare/demand/unposted,
--     prepare/ledger/revealed_openings, prepare/paying/bills, prepare/reports/doubted_reports,
--     prepare/reports/reported_balances
with doubted as (
    select
        account_key,
        reported_on,
        last_reported,
        reporting_accounts,
        current_limit,
        revealed_opening,
        -- On the day of that report.
        last_reported - reported_balance + posted_total + revealed_opening as revealed
    from doubted_reports
    inner join reported_balances using (account_key)
    inner join profiles using (account_key)
    left join revealed_openings using (account_key)
    where unreconciled_month is not null
),

approved as (
    select account_key, purchased_at::date as first_on, posted_on, amount from line_settled
    where auth_row is not null
    union all
    select account_key, authorised_at::date, null, amount from unposted
    where state = 'pending'
),

holding as (
    select account_key, sum(amount) as held
    from approved
    inner join doubted using (account_key)
    where first_on <= reported_on and coalesce(posted_on > reported_on, true)
    group by account_key
),

billing as (
    select account_key, arg_max(billed + revealed_opening, billed_on) as last_bill
    from bills
    inner join doubted using (account_key)
    where billed_on <= reported_on
    group by account_key
)

select
    account_key,
    case
        when is_about(last_reported, revealed) then null
        when is_about(last_reported, -revealed) then 'has the opposite sign'
        when is_about(last_reported / 100, revealed) then 'is in cents'
        when is_about(last_reported / reporting_accounts, revealed) then 'repeats the line''s balance on each card'
        when is_about(last_reported, revealed + held) then 'includes holds'
        when is_about(last_reported, current_limit - revealed) then 'is the available credit'
        when is_about(last_reported, current_limit - revealed - held) then 'is the available credit'
        when is_about(last_reported, last_bill) then 'is the last statement''s balance'
        when last_reported < 0 and coalesce(revealed > 0, true) then 'has the opposite sign'
    end as report_meaning
from doubted
left join holding using (account_key)
left join billing using (account_key)
