-- One row for each proposed change whose credit line has gained or lost a card since the date, or has another id.
-- Key: account_id. Kept: in memory. Inputs: changes/proposed_cards, lines/line_members
select proposed_cards.account_id
from proposed_cards
left join line_members on proposed_cards.card_id = line_members.account_id
where coalesce(line_id, card_id) != proposed_cards.account_id
union
select line_id
from line_members
anti join proposed_cards on line_members.account_id = proposed_cards.card_id and line_id = proposed_cards.account_id
where line_id in (select account_id from proposed_cards)
