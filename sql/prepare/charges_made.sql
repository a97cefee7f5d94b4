-- One row for each charge that took up limit, cash and fees included, whether or not it has posted.
-- Reads: prepare/unposted, staging/authorisations, staging/postings
select account_key, known_on as charged_on, amount, is_purchase from postings
where amount > 0 and kind != 'payment'
union all
select account_key, authorised_at::date, amount, true from unposted
where state != 'expired'
union all
-- Cash is never matched, so it is taken from the authorisations only where the postings do not reach.
select account_key, known_on, amount, false from authorisations
where
    outcome = 'approved' and amount > 0 and not is_purchase and kind in ('purchase', 'cash', 'fee')
    and ($postings_from::date is null or known_on < $postings_from)
