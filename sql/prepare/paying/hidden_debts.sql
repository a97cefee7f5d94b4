-- One row for each account that began with a debt of unknown size, and whose payments do not follow any bill.
-- Such a debt makes charges look young, so where interest is not labelled this is the only sign of a revolver.
-- Key: account_key. Kept: in memory. Inputs: prepare/ledger/credit_days_and_month_ends, prepare/ledger/openings,
--     prepare/ledger/running_totals
with payments as (
    select account_key, known_on, payments, paid_so_far
    from credit_days_and_month_ends
    semi join (select * from openings where not is_revealed and not $has_interest) as unrevealed using (account_key)
    where payments > 0
    window account as (partition by account_key)
    -- It paid more than it was seen to owe, and often enough to judge.
    qualify min(net_so_far) over account < -rounding_amount() and count(*) over account >= fewest_payments_on_a_debt()
),

-- Each day of the month might be the statement day; day 0 stands for paying yesterday's balance.
trials as (
    select
        payments.*,
        statement_day,
        if(
            statement_day = 0,
            known_on - 1,
            closing_day(cycle_of(known_on, statement_day::int) - 1, statement_day)
        ) as billed_on
    from payments
    cross join (select unnest(range(32)) as statement_day) as days
    where known_on >= $year_start
),

-- For someone who pays about the whole bill, what is left over hardly varies, though the payments do.
spreads as (
    select
        trials.account_key,
        stddev_pop(trials.paid_so_far - billing.charged_so_far + billing.refunded_so_far) as left_over_spread,
        stddev_pop(trials.payments) as payment_spread
    from trials
    asof join (select * from running_totals semi join payments using (account_key)) as billing
        on trials.account_key = billing.account_key and trials.billed_on >= billing.known_on
    group by trials.account_key, trials.statement_day
    having count(*) >= fewest_payments_on_a_debt() - 1
)

select account_key
from spreads
group by account_key
having not bool_or(left_over_spread <= steady_spread_share() * payment_spread + rounding_amount())
