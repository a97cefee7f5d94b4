-- One row for each real decline: an attempt that was refused for lack of limit, retries included and card testing not.
-- Key: none. Kept: as a view. Inputs: prepare/demand/real_attempts
select account_key, local_time(authorised_utc, $zone) as declined_at, declined_at::date as declined_on, amount
from real_attempts
where not approved
