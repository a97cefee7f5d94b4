-- One row for each hold that was closed in the month for less than it held, with the part that never posted.
-- A hold that was reversed is taken to have stood for as long as one may.
-- Key: none. Kept: by month. Inputs: match/month_charges, match/month_holds, match/pairs, match/unpaired_holds
with captures as (
    select
        holds.row_id, account_key, holds.known_on, holds.mcc, holds.amount, charges.known_on as posted_on,
        if(pairs.rule = 'increment', 0, coalesce(charges.amount, 0)) as captured
    from month_holds as holds
    anti join unpaired_holds using (row_id)
    left join pairs on holds.row_id = pairs.auth_row
    left join (select row_id, known_on, amount from month_charges) as charges on pairs.posting_row = charges.row_id
    where captured < holds.amount
)

select
    account_key,
    known_on as first_on,
    coalesce(min(posted_on), known_on + days_to_post(mcc)) as ended_on,
    (amount - sum(captured))::decimal(18, 2) as released
from captures
group by row_id, account_key, known_on, mcc, amount
having released > 0
