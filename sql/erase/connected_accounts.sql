-- One row for each key in $keys, and for each account and credit line that has ever been linked to one of them, however
-- far. A line's figures include all of its cards, so no part of one can stay.
-- Key: account_key. Kept: in memory. Inputs: results.published_cards, results.sent_cards, stored_accounts
with recursive pairs as materialized (
    select account_key as card_key, key_of(line_id) as line_key
    from (select distinct account_key, line_id from stored_accounts where line_id != account_id)
    union
    select key_of(card_id), key_of(account_id) from results.published_cards
    union
    select key_of(card_id), key_of(account_id) from results.sent_cards
    where card_id != account_id
),

links as (
    select card_key as one_key, line_key as other_key from pairs
    union all
    select line_key, card_key from pairs
),

reached (account_key) as (
    select unnest($keys::ubigint[])
    union
    select other_key from reached inner join links on reached.account_key = links.one_key
)

select account_key from reached
