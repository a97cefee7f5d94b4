-- One row for each charge or refund on a chosen account that is unpaid at $start or comes later: when it takes up the
-- limit and when it frees it, in days after $start. Payments arrive at the end of their day.
-- Key: none. Kept: in memory. Inputs: lines/line_postings, lines/line_settled, numbered_accounts,
--     prepare/demand/over_limit, prepare/demand/unposted, prepare/ledger/openings, prepare/paying/paying_habits,
--     prepare/paying/unpaid, prepare/peaks/holds_and_plans, prepare/peaks/unposted_charges
with wanted as (
    select account_key, purchased_at as charged_at, posted_on, amount, true as is_purchase, false as was_declined
    from line_settled
    where amount > 0
    union all
    -- These have no posting, and are taken to post on the day after.
    select account_key, authorised_at, authorised_at::date + 1, amount, true, false from unposted
    where state != 'expired'
    union all
    select account_key, authorised_at, authorised_at::date + 1, amount, true, true from over_limit
    union all
    select account_key, charged_on::timestamp, charged_on, amount, false, false from unposted_charges
    where not is_purchase
    union all
    select account_key, known_on::timestamp, known_on, amount, false, false from line_postings
    where amount > 0 and kind != 'payment' and not is_purchase
    union all
    select
        account_key, (first_on - 1)::timestamp, greatest(first_on - 1, $postings_from::date), opening_balance,
        false, false
    from openings
    where is_revealed and opening_balance > 0
),

-- Each real payment settled the charges posted before some day.
settlements as (
    select account_key, coalesce(oldest_after, known_on + 1) as settled_before, min(known_on) as paid_on
    from unpaid
    where is_payment
    group by all
),

charges as (
    select
        wanted.*,
        coalesce(is_revealed and wanted.posted_on >= $postings_from, false) as has_real_payments,
        settlements.paid_on,
        cover_days
    from wanted
    semi join numbered_accounts using (account_key)
    inner join paying_habits using (account_key)
    left join openings using (account_key)
    asof left join settlements
        on wanted.account_key = settlements.account_key and wanted.posted_on < settlements.settled_before
    union all
    -- A refund frees the limit until the next payment, which takes it into account.
    select refunds.account_key, known_on::timestamp, known_on, amount, false, false, true, payments.paid_on, null
    from (select * from line_postings where amount < 0 and kind != 'payment') as refunds
    semi join (select * from openings where is_revealed) as revealed using (account_key)
    asof left join (select account_key, unpaid.known_on as paid_on from unpaid where is_payment) as payments
        on refunds.account_key = payments.account_key and refunds.known_on <= payments.paid_on
    union all
    -- An unbilled amount takes up the limit for as long as the bank reports it.
    select account_key, first_on::timestamp, first_on, amount, false, false, true, ended_on - 1, null
    from holds_and_plans
    where is_plan
),

timed as (
    select
        numbered_accounts.account,
        (epoch_us(charged_at) - epoch_us($start::timestamp)) / 86400e6 as charged_day,
        -- With no real payments to go by, bills come at even intervals, and each is paid as late as cover_days allows.
        least(cover_days, $statement_days) as bill_days,
        (account_key % 1000) / 1000 * bill_days as first_bill_day,
        floor((charged_day - first_bill_day) / bill_days) * bill_days + first_bill_day + cover_days as billed_paid_day,
        if(has_real_payments, coalesce(paid_on - $start::date + 1, 'infinity'::double), billed_paid_day)
            as paid_day,
        amount::double as amount,
        is_purchase,
        was_declined
    from charges
    inner join numbered_accounts using (account_key)
)

select account, charged_day, paid_day, amount, is_purchase, was_declined
from timed
where paid_day > greatest(charged_day, 0)
order by all
