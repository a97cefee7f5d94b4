-- One row for each description whose charges look like a statement's balance brought forward: they vary, and are
-- mostly followed by a credit of the very same amount under another description. A sample of accounts is enough.
-- Key: merchant. Kept: in memory. Inputs: recent_rows
with sampled as (
    select * from recent_rows where account_key <= $last_key and known_on >= $since
),

charges as (
    select charge.row_id, charge.merchant, charge.amount, charge.known_on, count(credit.row_id) > 0 as is_paid_exactly
    from sampled as charge
    left join (select * from sampled where amount < 0) as credit
        on
            charge.account_key = credit.account_key and charge.amount = -credit.amount
            and credit.known_on between charge.known_on and charge.known_on + longest_bill_days()
            and (
                credit.kind = 'payment'
                or (credit.kind = 'refund' and not could_be_same_merchant(charge.merchant, credit.merchant))
            )
    where charge.kind = 'purchase' and charge.merchant is not null
    group by all
)

select merchant, load_of(min(row_id)) as load_id, line_of(min(row_id)) as line
from charges
group by merchant
having
    count(distinct amount) filter (where is_paid_exactly) >= fewest_payments()
    and count(distinct date_trunc('month', known_on)) filter (where is_paid_exactly) >= fewest_payments()
    and avg(is_paid_exactly::int) >= carried_share()
order by count(*) desc, merchant asc
limit 1
