-- One row for each posting and hold that are each other's best candidate.
-- Key: posting_row. Kept: in memory. Inputs: candidates
with ranked as (
    select *, row(cost, authorised_utc, auth_row, posting_row) as merit from candidates
),

posting_best as (
    select posting_row, arg_min(auth_row, merit) as auth_row from ranked group by posting_row
),

hold_best as (
    select auth_row, arg_min(posting_row, merit) as posting_row from ranked group by auth_row
)

select posting_row, auth_row, rule, authorised_utc, mcc
from candidates
semi join posting_best using (posting_row, auth_row)
semi join hold_best using (posting_row, auth_row)
