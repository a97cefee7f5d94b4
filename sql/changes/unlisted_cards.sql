-- One row for each id that a change of format 3 covered, which kept no list of them.
-- Key: batch_id, account_id, card_id. Kept: in memory. Inputs: members_then, unlisted
select batch_id, account_id, account_id as card_id from unlisted
union all
select batch_id, line_id, members_then.account_id
from unlisted
inner join members_then on unlisted.as_of = members_then.as_of and unlisted.account_id = members_then.line_id
