-- One row for each card that the date has on a shared credit line under which it was never published before.
-- Key: account_id, card_id. Kept: in memory. Inputs: lines/line_members, results.published_cards
select line_id as account_id, account_id as card_id from line_members
except
select account_id, card_id from results.published_cards
order by account_id, card_id
