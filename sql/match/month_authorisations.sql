-- The month's approvals, reversals and over-limit declines, and the holds still open from before.
select
    row_id, account_key, known_on, authorised_at, amount, auth_id, auth_code, network_id, mcc,
    plain_name(merchant) as merchant,
    is_purchase and outcome = 'approved' as is_hold,
    kind = 'reversal' and outcome = 'approved' as is_reversal,
    is_purchase and outcome = 'over_limit' as is_over_limit
from authorisations
-- A decline on the day before can have its retry in this month.
where
    known_on between getvariable('first_day') - 1 and getvariable('last_day')
    and (known_on >= getvariable('first_day') or outcome = 'over_limit')
union all
select
    row_id,
    account_key,
    known_on,
    authorised_at,
    amount,
    auth_id,
    auth_code,
    network_id,
    mcc,
    merchant,
    true,
    false,
    false
from carried
where known_on >= getvariable('first_day') - getvariable('open_days')
