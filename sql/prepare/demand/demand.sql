-- One row for each purchase that a customer tried to make, in every category, before merging and less chargebacks.
-- Key: none. Kept: as a view. Inputs: lines/line_settled, prepare/demand/chargebacks, prepare/demand/over_limit,
--     prepare/demand/unposted
select account_key, own_key, purchased_at, amount, mcc from line_settled
anti join chargebacks using (posting_row)
where amount > 0
union all
select account_key, own_key, authorised_at, amount, mcc from unposted
where state != 'expired'
union all
select account_key, own_key, authorised_at, amount, mcc from over_limit
