-- One row for each id that one date's changes of format 3 covered, which kept no list of them.
-- Key: batch_id, account_id, card_id. Kept: in memory. Inputs: lines/line_members, unlisted
select batch_id, account_id, account_id as card_id from unlisted
union all
select batch_id, line_id, line_members.account_id
from unlisted
inner join line_members on unlisted.account_id = line_members.line_id
