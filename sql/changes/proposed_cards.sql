-- One row for each id that a proposed change covers: its own, and those of its line's cards on the date.
-- Key: account_id, card_id. Kept: in memory. Inputs: changes/proposed_changes, decided_members
select account_id, account_id as card_id from proposed_changes
union all
select line_id as account_id, account_id as card_id from decided_members
where line_id in (select account_id from proposed_changes)
