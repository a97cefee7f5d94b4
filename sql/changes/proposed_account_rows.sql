-- One row for each account record of a proposed change, under the key of the line that it is on now.
-- A batch reads it in place of lines/line_account_rows.
-- Key: row_id. Kept: as a view. Inputs: changes/proposed_changes, lines/line_members, staging/account_rows
select account_rows.* replace (coalesce(line_key, account_key) as account_key)
from account_rows
left join line_members using (account_key)
where coalesce(line_key, account_key) in (select account_key from proposed_changes)
