-- One row for each credit line of the accounts to erase whose id is also that of an account on another line.
-- Key: line_id. Kept: in memory. Inputs: erase/connected_accounts, lines/line_members
select distinct line_id from line_members
where line_key in (select account_key from connected_accounts) and line_id in (select account_id from line_members)
