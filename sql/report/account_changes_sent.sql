-- One row for each change that was sent for an account, under its own id or that of a line that shares a card with it.
-- Key: batch_id, account_id. Kept: in memory. Inputs: results.change_outcomes, results.published_cards,
--     results.sent_cards
with own_cards as (
    select $account_id as card_id
    union
    select card_id from results.published_cards
    where account_id = $account_id
),

covering as (
    select batch_id, account_id from results.sent_cards semi join own_cards using (card_id)
)

select * from results.change_outcomes
where account_id = $account_id or (batch_id, account_id) in (select batch_id, account_id from covering)
order by batch_id, account_id
