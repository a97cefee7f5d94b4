-- One row for each row of match/open_holds that a shard's credit lines have, under the line's key.
-- Key: row_id, month_start. Kept: as a view. Inputs: match/open_holds, open_holds_on_lines, plan/line_cards
select * from open_holds
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select * exclude (own_key) from open_holds_on_lines
where account_key between $first_key and $last_key
