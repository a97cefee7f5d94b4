-- One row for each account with a posting: the balance from before the extracts, as its payments reveal it.
-- Someone who pays a bill exactly pays that much more than we can see billed. With 500 billed by the first statement
-- and 800 paid, and 1,100 billed by the second and 1,400 paid, it was 300.
-- Key: account_key. Kept: in memory. Inputs: prepare/ledger/credit_days_and_month_ends, prepare/ledger/running_totals,
--     prepare/paying/bills, prepare/reports/reconciliations
with statement_guesses as (
    select
        account_key,
        paid - billed as guess,
        row_number() over (partition by account_key order by billed_on) as payment,
        count(*) over (partition by account_key) as payments
    from bills
    where is_due and paid > 0
),

-- Credit must show from the first payment on: a shortfall that appears later is a debt.
by_statement as (
    select account_key, guess
    from statement_guesses
    group by account_key, guess
    having count(*) > 1 and count(*) >= any_value(payments) / 3 and (guess >= 0 or min(payment) = 1)
    qualify row_number() over (partition by account_key order by guess) = 1
),

-- Failing that, the bill may be the balance of any day in the weeks before its payment.
first_payments as (
    select
        account_key,
        known_on,
        paid_so_far,
        row_number() over (partition by account_key order by known_on) as payment,
        least(count(*) over (partition by account_key), first_payments_used()) as payments
    from credit_days_and_month_ends
    anti join by_statement using (account_key)
    anti join (select * from reconciliations where is_proved) as proved using (account_key)
    where
        credit_days_and_month_ends.payments > 0
        -- The bill of an earlier payment may lie within the sum brought forward.
        and (
            $postings_from >= $itemised_from
            or known_on > $itemised_from::date + $statement_days::int + longest_lag_days()
        )
    qualify payment <= first_payments_used()
),

early_days as (
    select *, lead(known_on, 1, $as_of::date + 1) over (partition by account_key order by known_on) as next_on
    from running_totals
    semi join first_payments using (account_key)
),

any_day_guesses as (
    select
        paying.account_key,
        paying.paid_so_far - (billing.charged_so_far - billing.refunded_so_far) as guess,
        count(distinct paying.payment) as votes
    from first_payments as paying
    inner join early_days as billing using (account_key)
    where
        billing.known_on <= paying.known_on
        and billing.next_on > paying.known_on - $statement_days::int - longest_lag_days()
    group by paying.account_key, guess
    having
        votes >= greatest(fewest_payments(), any_value(paying.payments) / 2)
        and (guess >= 0 or min(paying.payment) = 1)
    qualify votes = max(votes) over (partition by paying.account_key)
),

-- Equal amounts fit several guesses equally well, and then only "nothing was owed" is believed.
by_any_day as (
    select account_key, arg_min(guess, abs(guess)) as best
    from any_day_guesses
    group by account_key
    having count(*) = 1 or best = 0
),

-- Otherwise it was at least so much that payments seldom leave the account in credit.
at_least as (
    select
        account_key,
        count(*) filter (where payments > 0) as payment_days,
        quantile_disc(-net_so_far, 0.75) filter (where payments > 0) as overpaid
    from credit_days_and_month_ends
    group by account_key
)

select
    account_key,
    payment_days,
    coalesce(by_statement.guess, by_any_day.best) as revealed_opening,
    greatest(overpaid, 0) as least_opening
from at_least
left join by_statement using (account_key)
left join by_any_day using (account_key)
