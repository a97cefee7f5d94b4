-- One row for each row of match/account_months that a shard's credit lines have, under the line's key.
-- Key: own_key, feed, month_start. Kept: as a view. Inputs: account_months_on_lines, lines/line_cards,
--     match/account_months
select * from by_line('account_months', 'account_months_on_lines', $first_key, $last_key)
