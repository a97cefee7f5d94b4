-- One row for each account and day with a posting, with the month's running totals.
-- Empty if the extracts hold no payments.
-- Key: account_key, known_on. Kept: as a view. Inputs: lines/line_posting_days, prepare/ledger/resummed_month_to_date
select * from resummed_month_to_date
union all by name
select * exclude (own_key, is_on_line, is_one_posting) from line_posting_days
where $has_payments and known_on >= $itemised_from and not is_on_line and not $are_credits_payments
