-- One row for each of the month's authorisations, and each hold still open from before.
-- Key: row_id. Kept: in memory. Inputs: carried_holds, staging/authorisations
select
    row_id, account_key, known_on, authorised_utc, amount, auth_id, auth_code, network_id, mcc, merchant,
    is_purchase and outcome = 'approved' as is_hold,
    kind = 'reversal' and outcome = 'approved' as is_reversal,
    is_purchase and outcome = 'over_limit' as is_over_limit
from authorisations
-- A decline on the day before can have its retry in this month.
where
    known_on >= $month_start - 1 and account_key between $first_key and $last_key
    and (known_on >= $month_start or outcome = 'over_limit')
union all
select
    row_id,
    account_key,
    known_on,
    authorised_utc,
    amount,
    auth_id,
    auth_code,
    network_id,
    mcc,
    merchant,
    true,
    false,
    false
from carried_holds
where known_on >= $month_start - $open_days
