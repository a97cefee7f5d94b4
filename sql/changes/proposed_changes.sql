-- One row for each of a date's decreases, or each of its increase candidates.
-- Key: account_key. Kept: in memory. Inputs: results.recommendations
select *, key_of(account_id) as account_key from results.recommendations
where as_of = $decided_on and action = if($kind = 'decreases', 'decrease', 'increase_candidate')
