-- One row for each purchase posting and hold that it settles, at the time it was authorised.
-- A force post has no hold. An increment's row links it but adds no amount.
-- Key: posting_row, auth_row. Kept: by month. Inputs: match/month_charges, match/pairs
select
    p.account_key,
    p.row_id as posting_row,
    pairs.auth_row,
    coalesce(pairs.rule, 'force_post') as rule,
    p.known_on as posted_on,
    local_time(coalesce(pairs.authorised_utc, p.happened_utc), $zone) as purchased_at,
    if(pairs.rule = 'increment', 0, p.amount)::decimal(18, 2) as amount,
    coalesce(p.mcc, pairs.mcc) as mcc
from month_charges as p
left join pairs on p.row_id = pairs.posting_row
order by p.account_key -- the file is then a quarter smaller
