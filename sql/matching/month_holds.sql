-- Approved purchases that await a posting: this month's, and those still open from before.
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
    plain_name(merchant) as merchant
from authorisations
where known_on between getvariable('first_day') and getvariable('last_day') and is_purchase and outcome = 'approved'
union all
select row_id, account_key, known_on, authorised_at, amount, auth_id, auth_code, network_id, mcc, merchant
from carried
where known_on >= getvariable('first_day') - getvariable('open_days')
