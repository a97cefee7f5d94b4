-- One row for each posting known by the date, without those that are still pending.
-- Key: row_id. Kept: as a view. Inputs: ingest/duplicates, stored_postings
select
    row_id,
    account_key,
    account_id,
    known_on,
    happened_on as transacted_on,
    happened_at as happened_utc,
    amount,
    kind,
    kind = 'purchase' and amount > 0 and not is_cash(mcc) as is_purchase,
    source_id as posting_id,
    auth_code,
    network_id,
    mcc,
    merchant
from stored_postings
anti join duplicates using (row_id)
where known_on <= $as_of and not (is_pending and $marks_pending)
