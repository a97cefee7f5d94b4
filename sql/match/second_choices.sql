-- One row for each account of which another round could pair anything. Twins too far down the ranks to meet move up.
-- Key: account_key. Kept: in memory. Inputs: candidates, new_pairs
select account_key from candidates
where has_twins
union
select account_key from candidates
anti join new_pairs as postings_found using (posting_row)
anti join new_pairs as holds_found using (auth_row)
