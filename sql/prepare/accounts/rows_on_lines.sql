-- One row for each row of a relation whose account is one of a shard's and shares a credit line.
-- Inputs: plan/line_members
select * from query_table($relation)
semi join line_members using (account_key)
where account_key between $first_key and $last_key
