-- One row for each purchase that has posted or may yet post. Declined attempts are demand, but they are not spend.
-- Key: none. Kept: as a view. Inputs: lines/line_settled, prepare/demand/unposted
select account_key, own_key, purchased_at, amount from line_settled
union all
select account_key, own_key, authorised_at, amount from unposted
where state != 'expired'
