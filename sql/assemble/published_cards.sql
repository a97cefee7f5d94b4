-- One row for each card of a shard's shared credit lines, other than one that has the line's own id.
-- Key: account_id, card_id. Kept: in memory. Inputs: lines/line_members, prepare/accounts/accounts
select $as_of as as_of, line_members.line_id as account_id, line_members.account_id as card_id
from line_members
semi join accounts on line_members.line_key = accounts.account_key
order by all
