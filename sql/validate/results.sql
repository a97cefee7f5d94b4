-- One row for each recommendation: the figures that its guardrails are checked on.
-- Reads: assemble/recommendations
select
    account_id,
    reason,
    optimal_limit,
    recommended_limit - expected_balance * least(cover_days / $statement_days, 1) as unused_limit,
    if(action = 'decrease', recommended_limit - balance - holds, null) as room_after_cut,
    if(guardrails_missed like '%decline_cap%', null, decline_probability / $max_decline_probability) as share_of_cap,
    (segment = 'transactor') = (recommended_limit is not null) or binding_constraint = 'out_of_range' as is_complete,
    binding_constraint
from recommendations
