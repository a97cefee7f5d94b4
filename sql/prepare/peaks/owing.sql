-- One row for each account: what it owes, the most that it has owed, and how sure we are of that.
-- Where a reported balance is in doubt, it owes the higher of that and the inferred one.
-- Key: account_key. Kept: in memory. Inputs: prepare/accounts/profiles, prepare/demand/demand, prepare/demand/unposted,
--     prepare/ledger/openings, prepare/paying/paying_habits, prepare/peaks/peak_balances, prepare/peaks/peak_use,
--     prepare/reports/doubted_reports, prepare/reports/reported_balances
with activity as (
    select
        account_key,
        max(purchased_at) as last_purchase_at,
        sum(amount) filter (where purchased_at >= $until::timestamp - to_days(cover_days)) as recent_spend
    from demand
    inner join paying_habits using (account_key)
    where purchased_at >= $active_since
    group by account_key
),

pending as (
    select account_key, sum(amount) as pending_total from unposted where state = 'pending' group by account_key
),

known as (
    select
        *,
        coalesce(pending_total, 0)::decimal(18, 2) as holds,
        -- A large opening credit looks just like a debt that the bank is not billing yet.
        coalesce(
            is_revealed
            and (is_reported or opening_balance >= -believable_credit_share() * coalesce(current_limit, 1e12)),
            false
        ) as is_balance_known,
        greatest(coalesce(recent_spend, 0) - holds, 0) as not_yet_due,
        case
            when reported_balance is null or $postings_from is not null or reported_on = $as_of then reported_balance
            -- With no postings to carry a report forward, take all that was bought since as unpaid.
            else greatest(reported_balance, 0) + not_yet_due
        end as by_report,
        case
            when is_balance_known then posted_total + opening_balance
            when opening_balance is null then not_yet_due
            else greatest(posted_total + greatest(opening_balance, 0), not_yet_due)
        end as inferred,
        coalesce(by_report is not null and (doubted_reports.account_key is null or by_report >= inferred), false)
            as is_balance_reported,
        if(is_balance_reported, by_report, inferred)::decimal(18, 2) as balance
    from profiles
    left join openings using (account_key)
    left join reported_balances using (account_key)
    left join activity using (account_key)
    left join pending using (account_key)
    left join doubted_reports using (account_key)
)

select
    account_key,
    last_purchase_at,
    holds,
    balance,
    (balance + holds + unbilled_amount)::decimal(18, 2) as owed,
    is_balance_reported,
    is_balance_known,
    unreconciled_month,
    -- A cut needs the bank's figure or payments that show what is owed, unless there are no payments to go by.
    by_report is not null or (
        (is_balance_known or not $has_payments or not (in_postings or in_authorisations))
        and coalesce(undated_balance, 0) <= greatest(balance, highest_balance) + rounding_amount()
    ) as has_balance_evidence,
    -- The figure that a notice quotes, and the first day that it covers.
    if(is_balance_known, greatest(highest_posted, highest_reported, balance, 0), greatest(highest_balance, 0))
    ::decimal(18, 2) as quoted_peak,
    greatest($peak_start::date, least(first_used_on, covered_from), if(is_balance_known, $postings_from::date, null))
        as quoted_since,
    greatest(
        quoted_peak,
        highest_balance + if(is_balance_known, 0, coalesce(highest_held, 0)),
        if(is_balance_known, highest_use, highest_held),
        highest_reported,
        if(is_balance_known or is_balance_reported, owed, null)
    )::decimal(18, 2) as peak_balance
from known
left join peak_balances using (account_key)
left join peak_use using (account_key)
