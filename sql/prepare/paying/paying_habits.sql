-- One row for each account: how long its charges stayed unpaid in the last year, and so how many days of spend its
-- limit must hold.
-- Key: account_key. Kept: in memory. Inputs: lines/line_settled, prepare/accounts/profiles, prepare/ledger/openings,
--     prepare/paying/bills, prepare/paying/unpaid
with ages as (
    select
        *,
        known_on - oldest_before as age,
        coalesce(known_on - oldest_after, 0) as age_left,
        known_on - lag(known_on) over (partition by account_key, is_payment order by known_on) as gap,
        is_payment and known_on = max(known_on) over (partition by account_key, is_payment) as is_last_payment
    from unpaid
    where known_on >= $year_start
),

-- The second-highest of a year's twelve: one late payment is no habit, but the limit must hold in long months too.
measured as (
    select
        account_key,
        count(age) filter (where is_payment and not is_cut_off) as ages_seen,
        quantile_disc(age, 0.9) filter (where is_payment and not is_cut_off) as usual_age,
        max(age) as longest_age,
        max(age) filter (where not is_payment) as age_now,
        max(age_left) filter (where is_last_payment) as last_age_left,
        max(age_left) filter (where is_payment and not is_last_payment) as earlier_age_left,
        median(gap) as usual_gap
    from ages
    group by account_key
),

after_statements as (
    select account_key, median(lag_days) as days_after_statement
    from bills
    where billed_on >= $year_start
    group by account_key
),

-- A purchase takes up the limit from its authorisation, some days before it posts.
posting_delays as (
    select account_key, avg(greatest(posted_on - purchased_at::date, 0)) as days_to_post, count(*) as purchases
    from line_settled
    where $has_payments and posted_on >= $year_start and amount > 0
    group by account_key
),

periods as (
    select
        *,
        coalesce(days_after_statement, $usual_lag_days) as likely_lag,
        case
            when coalesce(ages_seen, 0) < 2 then null
            -- A light user's oldest charge is seldom from the start of a cycle, though its next one may be.
            when purchases < purchases_to_measure_ages() then greatest(usual_age + 1, $statement_days + likely_lag)
            when is_revealed then usual_age + 1
            -- An unknown opening balance makes charges look younger than they are, so allow a gap and a lag.
            else greatest(usual_age + 1, least(usual_gap, $statement_days) + least(likely_lag, usual_gap))
        end as unpaid_days
    from profiles
    left join measured using (account_key)
    left join openings using (account_key)
    left join after_statements using (account_key)
    left join posting_delays using (account_key)
)

select
    account_key,
    case
        when $payment_lag_days is not null then $statement_days + $payment_lag_days
        when unpaid_days is null then $statement_days + round(likely_lag)
        else greatest(round(unpaid_days + coalesce(days_to_post, 0)), $shortest_cover_days)
    end::int as cover_days,
    case
        when $payment_lag_days is not null then $payment_lag_days
        when unpaid_days is null then round(likely_lag)
        when unpaid_days < frequent_payer_share() * $statement_days then 0
        when days_after_statement is null then greatest(round(unpaid_days) - $statement_days, 0)
        -- The calendar gives the day of payment exactly, and the ages say which statement it settles.
        else greatest(
            round(likely_lag) + $statement_days * round((unpaid_days - likely_lag) / $statement_days - 1), 0
        )
    end::int as payment_lag_days,
    -- The balance peaks before each payment. Peaks that share most of their purchases count as one.
    if(cover_days < $statement_days, greatest($statement_days / greatest(usual_gap, cover_days / 2), 1), 1)::double
        as peaks,
    -- When a statement is usually settled, whatever payment_lag_days is set to.
    round(greatest(likely_lag, unpaid_days - $statement_days - 2))::int as days_to_settle,
    longest_age,
    coalesce(
        ages_seen >= 2
        and (
            age_now > greatest(usual_age, unpaid_days) + overdue_days()
            or last_age_left > earlier_age_left + grace_days()
        ),
        false
    ) as is_behind
from periods
