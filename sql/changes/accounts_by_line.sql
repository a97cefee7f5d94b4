-- One row for each stored account row of a proposed change, under the key of the line that it is on now.
-- Inputs: changes/proposed_changes, every_account_row, plan/line_members
-- Built as a view.
select every_account_row.* replace (coalesce(line_key, account_key) as account_key)
from every_account_row
left join line_members using (account_key)
where coalesce(line_key, account_key) in (select account_key from proposed_changes)
