-- One row for each account and day with posted charges, and each charge that has no posting.
-- Key: none. Kept: as a view. Inputs: prepare/ledger/daily_postings, prepare/peaks/unposted_charges
select account_key, known_on as charged_on, charges as amount from daily_postings
where charges > 0
union all
select account_key, charged_on, amount from unposted_charges
