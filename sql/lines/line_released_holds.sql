-- One row for each row of match/released_holds that a shard's credit lines have, under the line's key.
-- Key: none. Kept: as a view. Inputs: match/released_holds, plan/line_cards, released_holds_on_lines
select * from released_holds
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select * exclude (own_key) from released_holds_on_lines
where account_key between $first_key and $last_key
