-- One row for the round: whether another could pair anything. Twins too far down the ranks to meet move up.
-- Reads: candidates (tasks/match.py), found (tasks/match.py)
select count(*) > 0 as has_second_choices
from candidates
where has_twins or (
    posting_row not in (select posting_row from found) and auth_row not in (select auth_row from found)
)
