-- One row for each charge that took up limit but has no posting.
-- Key: none. Kept: as a view. Inputs: lines/line_limits_and_cash, prepare/demand/unposted
select account_key, authorised_at::date as charged_on, amount, true as is_purchase from unposted
where state != 'expired'
union all
-- Cash is never matched, so it is taken from the authorisations only where the postings do not reach.
select account_key, known_on, amount, false from line_limits_and_cash
where is_cash and known_on < coalesce($postings_from::date, date '9999-12-31')
