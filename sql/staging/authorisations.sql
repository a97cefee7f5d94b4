-- One row for each authorisation known by the date.
-- Key: row_id. Kept: as a view. Inputs: ingest/duplicates, response_codes, stored_authorisations
select
    row_id,
    account_key,
    account_id,
    known_on,
    happened_at as authorised_utc,
    amount,
    -- A code can say that the row is an accepted reversal, whatever its kind and sign.
    if(response_codes.outcome = 'reversal', 'reversal', stored_authorisations.kind) as kind,
    case
        when response_code is null or response_codes.outcome = 'reversal' then 'approved'
        else coalesce(response_codes.outcome, 'unknown_code')
    end as outcome,
    stored_authorisations.kind = 'purchase' and coalesce(response_codes.outcome, '') != 'reversal' and amount > 0
    and not is_cash(mcc) as is_purchase,
    source_id as auth_id,
    auth_code,
    network_id,
    mcc,
    merchant,
    credit_limit
from stored_authorisations
anti join duplicates using (row_id)
left join response_codes using (response_code)
where known_on <= $as_of
