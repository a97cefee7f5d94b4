-- One row for the round: whether another could pair anything. Twins too far down the ranks to meet move up.
-- Inputs: candidates, new_pairs
select
    exists (select 1 from candidates where has_twins)
    or exists (
        select 1 from candidates
        anti join new_pairs as postings_found using (posting_row)
        anti join new_pairs as holds_found using (auth_row)
    ) as has_second_choices
