-- One row for each purchase of the last year that was declined over the limit and never went through, with what the
-- account then owed.
-- Key: none. Kept: by date. Inputs: prepare/demand/over_limit, prepare/demand/owed_at_declines
select over_limit.account_key, declined_at, amount, owed, cover_days
from over_limit
inner join owed_at_declines on over_limit.account_key = owed_at_declines.account_key and authorised_at = declined_at
order by all
