-- One row for the round: whether another could pair anything. Twins too far down the ranks to meet move up.
-- Reads: candidates (tasks/match.py), found (tasks/match.py)
select
    exists (select 1 from candidates where has_twins)
    or exists (
        select 1 from candidates
        anti join found as postings_found using (posting_row)
        anti join found as holds_found using (auth_row)
    ) as has_second_choices
