-- One row for each strategy of the simulation, over all of its months.
-- Key: strategy. Kept: in memory. Inputs: results.simulation
select
    strategy,
    sum(declines) / sum(accounts) as decline_rate,
    sum(predicted_decline_rate * accounts) / sum(accounts) as predicted_decline_rate,
    sum(spend_lost) / nullif(sum(spend + spend_lost), 0) as share_lost,
    arg_max(exposure, month) as last_exposure,
    sum(profit) as profit,
    sum(changes_per_account) as changes_per_account
from results.simulation
group by strategy
order by
    list_position(['no_action', 'rule_of_thumb', 'cuts_only', 'cuts_and_restorations', 'cuts_and_increases'], strategy)
