-- One row for each decrease or increase candidate, on every date.
-- Key: as_of, account_id. Kept: as a view. Inputs: results.recommendations
select
    as_of,
    account_id,
    action,
    current_limit,
    recommended_limit,
    (recommended_limit - current_limit)::decimal(18, 2) as limit_change,
    expected_profit - current_expected_profit as profit_gained,
    decline_probability,
    binding_constraint,
    reason,
    reason_code,
    notice,
    product
from recommendations
where action in ('decrease', 'increase_candidate')
