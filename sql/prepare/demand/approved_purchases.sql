-- One row for each purchase that has posted or may yet post. Declined attempts are demand, but they are not spend.
-- Inputs: match/settled, prepare/demand/unposted
-- Built as a view.
select account_key, purchased_at, amount from settled
union all
select account_key, authorised_at, amount from unposted
where state != 'expired'
