-- One row for each account and day with a posting, in that order. Empty if the extracts hold no payments.
-- Reads: match/posting_days
select * from posting_days
where $has_payments
order by account_key, known_on
