-- One row for each account and day with posted charges, and each charge that has no posting.
-- Inputs: prepare/line_days, prepare/unposted_charges
-- Built as a view.
select account_key, known_on as charged_on, charges as amount from line_days
where charges > 0
union all
select account_key, charged_on, amount from unposted_charges
