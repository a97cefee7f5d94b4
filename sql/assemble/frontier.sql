-- One row for each decline cap: what the transactors come to under it.
-- Inputs: frontier_parts
select
    $as_of as as_of,
    max_decline_probability,
    sum(accounts)::bigint as accounts,
    sum(exposure) / 1e6 as exposure,
    sum(profit) / 1e6 as expected_profit,
    sum(declines) / 1e6 / sum(accounts) as decline_rate
from frontier_parts -- in millionths, as whole numbers, so that the sums do not depend on the shards
group by max_decline_probability
having sum(accounts) > 0
order by max_decline_probability
