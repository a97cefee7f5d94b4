-- One row for each account with a known statement day: whether its bills were paid in full.
-- Key: account_key. Kept: in memory. Inputs: prepare/ledger/openings, prepare/paying/bills,
--     prepare/paying/paying_habits, prepare/reports/doubted_reports
with judged as (
    select
        account_key,
        billed_on,
        is_due,
        billed_on + days_to_settle + if(paid > 0, 0, grace_days()) <= $postings_to as is_usually_paid_by_now,
        -- The last days' charges are excused, since a statement may close early for a weekend.
        (is_reported or paid != billed)
        and paid + paid_late + rounding_amount()
        < paid_in_full_share() * (billed - last_charges + if(is_revealed, opening_balance, 0)) as is_short
    from bills
    inner join openings using (account_key)
    inner join paying_habits using (account_key)
    left join doubted_reports using (account_key)
    -- A payment may be missing from postings that do not reconcile, so a bill must have fallen due before them.
    where billed_on >= $year_start and coalesce(billed_on + 31 + grace_days() < doubted_from, true)
)

select
    account_key,
    count(*) filter (where is_due and is_short) as bills_unpaid,
    coalesce(arg_max(is_short, billed_on) filter (where is_usually_paid_by_now), false) as is_last_bill_short
from judged
group by account_key
