-- One row for each decline cap: what the transactors come to under it.
-- Key: max_decline_probability. Kept: in memory. Inputs: frontier_parts
select
    $as_of as as_of,
    setting_value as max_decline_probability,
    sum(accounts)::bigint as accounts,
    sum(exposure) / 1e6 as exposure,
    sum(profit) / 1e6 as expected_profit,
    sum(declines) / 1e6 / sum(accounts) as decline_rate
from frontier_parts -- in millionths, as whole numbers, so that the sums do not depend on the shards
where setting = 'max_decline_probability'
group by setting_value
having sum(accounts) > 0
order by setting_value
