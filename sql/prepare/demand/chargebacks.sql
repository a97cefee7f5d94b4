-- One row for each purchase that an adjustment or a reversal of the same amount took back, and that stayed so.
-- A merchant's refund is different: the customer did mean to buy.
-- Key: posting_row. Kept: in memory. Inputs: lines/line_settled, prepare/ledger/corrections
with disputed as (
    select
        account_key,
        abs(amount) as disputed_amount,
        min(known_on) filter (where amount < 0) as first_on,
        max(known_on) filter (where amount < 0) as last_on,
        -sum(sign(amount)) as times
    from corrections
    where kind in ('adjustment', 'reversal')
    group by all
    having times > 0
)

select posting_row
from line_settled as bought
inner join disputed on bought.account_key = disputed.account_key and bought.amount = disputed.disputed_amount
where posted_on between first_on - dispute_days() and last_on
qualify row_number() over (partition by bought.account_key, amount order by purchased_at desc, posting_row) <= times
