-- One row for each account with a reported balance: its balance on the date, and the one before the extracts begin.
-- Key: account_key. Kept: in memory. Inputs: lines/line_account_months, prepare/reports/carried_reports,
--     prepare/reports/reports, prepare/terms/account_terms
with latest as (
    select
        account_key,
        account_id,
        max(balance_on) as reported_on,
        arg_max(reported, balance_on) as last_reported,
        arg_max(carried, balance_on) as last_carried,
        arg_max(is_comparable, balance_on) as is_comparable_now,
        arg_max(ranges, balance_on) filter (where is_comparable) as latest_ranges
    from carried_reports
    group by account_key, account_id
),

-- A day's timing can put the latest report out by a whole payment. So take what most reports imply, if it allows that.
agreed as (
    select account_id, carried as agreed_balance
    from carried_reports
    inner join latest using (account_id)
    where is_comparable and ranges_meet([[carried, carried]], latest_ranges, 0)
    group by account_id, carried
    qualify row_number() over (partition by account_id order by count(*) desc, max(balance_on) desc) = 1
),

posted as (
    select account_key, account_id, sum(posted) as posted_total
    from line_account_months
    semi join reports using (account_key)
    where feed = 'postings'
    group by account_key, account_id
),

-- An account that reports nothing, on a line whose others do, owes what its postings show, or nothing once closed.
members as (
    select
        account_key,
        reported_on,
        last_reported,
        is_comparable_now,
        latest_ranges,
        posted_total,
        coalesce(agreed_balance, last_carried, if(standing = 'closed', 0, greatest(posted_total, 0))) as by_postings,
        -- A report can be ahead of the postings.
        if(not is_comparable_now, last_carried, by_postings) as balance
    from latest
    full join posted using (account_key, account_id)
    left join agreed using (account_id)
    left join (select account_id, standing from account_terms) as terms using (account_id)
),

highest as (
    select account_key, max(reported) as highest_reported
    from (select account_key, sum(reported) as reported from reports group by account_key, balance_on) as totals
    group by account_key
)

select
    account_key,
    max(reported_on) as reported_on,
    sum(balance)::decimal(18, 2) as reported_balance,
    sum(by_postings - coalesce(posted_total, 0))::decimal(18, 2) as reported_opening,
    any_value(highest_reported) as highest_reported,
    sum(last_reported) as last_reported,
    count(reported_on) as reporting_accounts,
    bool_and(is_comparable_now) as is_comparable,
    -- How far a day's timing could put the balance out, downward and upward.
    sum(list_min(flatten(latest_ranges)) - by_postings) as least_slack,
    sum(list_max(flatten(latest_ranges)) - by_postings) as greatest_slack
from members
inner join highest using (account_key)
group by account_key
