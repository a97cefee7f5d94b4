-- One row for each account of a credit line: those of lines/line_members, and any whose own id is the line's.
-- Key: account_key. Kept: by date. Inputs: lines/line_members
select account_key, line_key, line_id from line_members
union
select line_key as account_key, line_key, line_id from line_members
where line_key not in (select account_key from line_members)
order by account_key
