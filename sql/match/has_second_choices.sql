-- Whether another round could pair anything. Twins that were too far down the ranks to meet move up.
select count(*) > 0 as has_second_choices
from candidates
where has_twins or (
    posting_row not in (select posting_row from found) and auth_row not in (select auth_row from found)
)
