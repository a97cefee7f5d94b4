-- One row for each purchase that the postings have shown as pending by the date, whether or not it has posted.
-- Key: row_id. Kept: as a view. Inputs: ingest/duplicates, stored_postings
select
    row_id, account_key, known_on, happened_at as happened_utc, amount, source_id as posting_id, auth_code, network_id,
    mcc, merchant
from stored_postings
anti join duplicates using (row_id)
where
    known_on <= $as_of and is_pending and $marks_pending
    and kind = 'purchase' and amount > 0 and not is_cash(mcc)
