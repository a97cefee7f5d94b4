-- One row for each key in $keys, for each credit line that one of them is or ever was on, and for each card that is on
-- one of those lines now. A line's figures include all of its cards, so no part of one can stay.
-- Key: account_key. Kept: in memory. Inputs: lines/line_members, results.published_cards, results.sent_cards,
--     stored_accounts
with named as (
    select unnest($keys::ubigint[]) as account_key
),

memberships as (
    select account_key, line_id from stored_accounts
    union all
    select key_of(card_id), account_id from results.published_cards
    union all
    select key_of(card_id), account_id from results.sent_cards
),

ever as (
    select distinct key_of(line_id) as line_key from memberships
    semi join named using (account_key)
    where line_id is not null
),

lines as (
    select line_key from line_members semi join named using (account_key)
    union
    select account_key from named
    union
    -- An id that is now a card of another line names that card, and no line.
    select line_key from ever
    where line_key not in (select account_key from line_members)
)

select line_key as account_key from lines
union
select account_key from line_members semi join lines using (line_key)
