-- One row for each approved purchase with no posting. It has expired only if the postings cover the days it had.
-- Key: none. Kept: in memory. Inputs: lines/line_open_holds, prepare/demand/still_pending, prepare/demand/uncaptured
select
    account_key,
    own_key,
    local_time(authorised_utc, $zone) as authorised_at,
    amount,
    mcc,
    case
        when $postings_from is null or known_on < $postings_from then 'unverified'
        when known_on + days_to_post(mcc) >= $postings_to then 'pending'
        else 'expired'
    end as state,
    authorised_at::date as held_from
from line_open_holds
-- A hold is listed in every month that it stayed open; keep the last word on it.
where is_final or month_start = date_trunc('month', $as_of)
union all
select account_key, own_key, local_time(authorised_utc, $zone) as made_at, amount, mcc, 'pending', made_at::date
from still_pending
union all
-- Until the first capture, match/released_holds has this amount.
select account_key, own_key, local_time(authorised_utc, $zone), amount, mcc, 'pending', captured_on from uncaptured
