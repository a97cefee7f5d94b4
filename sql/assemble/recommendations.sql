-- One row for each account, as it is published.
-- Inputs: assemble/decisions, assemble/notices, assemble/reasons
select
    $as_of as as_of,
    account_id,
    segment,
    action,
    current_limit,
    recommended_limit,
    binding_constraint,
    guardrails_missed,
    reason,
    round(optimal_limit, 6) as optimal_limit,
    round(optimal_limit_freeze, 6) as optimal_limit_freeze,
    round(optimal_limit_newsvendor, 6) as optimal_limit_newsvendor,
    round(decline_cap_limit, 6) as decline_cap_limit,
    round(expected_balance, 6) as expected_balance,
    round(expected_profit, 6) as expected_profit,
    round(decline_probability, 8) as decline_probability,
    round(current_expected_balance, 6) as current_expected_balance,
    round(current_expected_profit, 6) as current_expected_profit,
    round(current_decline_probability, 8) as current_decline_probability,
    balance,
    holds,
    payment_lag_days,
    reason_code,
    notice,
    peak_balance,
    cover_days,
    limit_since,
    arm,
    proposed_limit,
    if(is_balance_reported, 'reported', 'inferred') as balance_source,
    unbilled_amount,
    interchange_rate,
    funding_rate,
    min_limit,
    max_limit
from decisions
inner join reasons using (account_key)
left join notices using (account_key)
order by account_id
