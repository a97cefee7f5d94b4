-- One row for each live hold that postings with its key have captured only in part, with what is left of it.
-- A pump, a hotel or a restaurant holds an estimate, so its posting settles the whole hold.
-- The dates only narrow the search, with a few days to spare for feeds that end on different days.
-- Key: none. Kept: in memory. Inputs: lines/line_authorisations, lines/line_settled
with captured as (
    select auth_row, sum(amount) as amount, min(posted_on) as captured_on
    from line_settled
    where rule in ('network_id', 'auth_code') and purchased_at >= $as_of::date - usual_days_to_post() - 1
    group by auth_row
),

partly as (
    select holds.*, captured_on, holds.amount - captured.amount as rest
    from line_authorisations as holds
    inner join captured on holds.row_id = captured.auth_row
    where
        holds.known_on > $as_of::date - usual_days_to_post() - 4
        and holds.known_on + days_to_post(holds.mcc) >= $postings_to
        and captured.amount < lowest_currency_ratio() * holds.amount
        and not (is_travel(holds.mcc) or is_tipped(holds.mcc) or is_fuel(holds.mcc))
),

-- A later row with the hold's key reverses or restates it, and so has the last word.
spoken_for as (
    select partly.row_id
    from partly
    inner join line_authorisations as later using (account_key)
    where
        later.known_on > $as_of::date - usual_days_to_post() - 2 and later.authorised_utc > partly.authorised_utc
        and later.outcome = 'approved'
        and (
            later.network_id = partly.network_id or later.auth_code = partly.auth_code or later.auth_id = partly.auth_id
        )
)

select account_key, own_key, authorised_utc, rest::decimal(18, 2) as amount, mcc, captured_on
from partly
anti join spoken_for using (row_id)
