-- One row for each charge that took up limit but has no posting.
-- Inputs: prepare/demand/unposted, staging/authorisations
-- Built as a view.
select account_key, authorised_at::date as charged_on, amount, true as is_purchase from unposted
where state != 'expired'
union all
-- Cash is never matched, so it is taken from the authorisations only where the postings do not reach.
select account_key, known_on, amount, false from authorisations
where
    outcome = 'approved' and amount > 0 and not is_purchase and kind in ('purchase', 'cash', 'fee')
    and known_on < coalesce($postings_from::date, date '9999-12-31')
