-- One row for each pair of responses: what today's recommended limits would gain a cycle at each of $funding_rates.
-- The published profit is moved from the responses and the funding rate in use to the others.
-- Inputs: report/dated_recommendations
with changes as (
    select
        expected_profit - current_expected_profit as gain,
        (current_limit - recommended_limit)::double as released,
        greatest(released / current_limit, 0) as cut,
        coalesce(expected_balance, 0) as spend_kept,
        coalesce(
            expected_balance
            / nullif(greatest(1 - $spend_response * cut, 0) * (1 - least($closure_response * cut, 1)), 0),
            current_expected_balance,
            0
        ) as spend
    from dated_recommendations
    where action in ('decrease', 'increase_candidate')
),

scenarios as (
    select unnest($spend_responses) as spend_response, unnest($closure_responses) as closure_response
),

totals as (
    select
        scenarios.*,
        sum(released) as released,
        sum(
            gain
            + $interchange_rate
            * (spend * greatest(1 - spend_response * cut, 0) * (1 - least(closure_response * cut, 1)) - spend_kept)
            - $closure_cost * $statement_days / 365
            * (least(closure_response * cut, 1) - least($closure_response * cut, 1))
        ) as gain
    from changes
    cross join scenarios
    group by all
)

select
    spend_response,
    closure_response,
    list_transform($funding_rates, lambda rate: gain + (rate - $funding_rate) * released) as gains
from totals
order by closure_response, spend_response
