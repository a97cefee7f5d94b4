-- Macros that put rows under the key of their credit line. They read `line_cards`, and `own_key` is the card's own.
create macro standing_alone(relation, first_key, last_key) as table
    select *, account_key as own_key, false as is_on_line from query_table(relation)
    anti join (select * from line_cards where account_key between first_key and last_key) as cards
        using (account_key)
    where account_key between first_key and last_key;

create macro under_line_keys(relation) as table
    select line_key as account_key, own.* exclude (account_key), own.account_key as own_key, true as is_on_line
    from query_table(relation) as own
    inner join line_cards using (account_key);

-- A shard's own accounts that stand alone, and the rows that were set apart for its lines.
create macro by_line(relation, set_apart, first_key, last_key) as table
    select * from standing_alone(relation, first_key, last_key)
    union all by name
    select * from query_table(set_apart)
    where account_key between first_key and last_key;
