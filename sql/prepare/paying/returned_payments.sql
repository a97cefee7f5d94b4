-- One row for each account that had a payment returned in the last year: as a positive payment, or as a correction
-- of the same amount soon after.
-- Key: account_key. Kept: in memory. Inputs: prepare/ledger/corrections, prepare/ledger/daily_postings
select account_key from daily_postings
where bounced > 0 and known_on >= $year_start
union
select corrections.account_key
from corrections
inner join daily_postings as paying
    on corrections.account_key = paying.account_key and corrections.amount = paying.payments
where kind != 'interest' and amount > 0 and corrections.known_on - paying.known_on between 0 and return_days()
