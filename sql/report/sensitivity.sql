-- One row for each pair of responses: what today's cuts would gain per cycle at each of $funding_rates.
-- The published profit is moved from the responses and the rates in use to the others.
-- A null among $funding_rates stands for each account's own.
-- Key: spend_response, closure_response. Kept: in memory. Inputs: report/dated_recommendations
with changes as (
    select
        expected_profit - current_expected_profit as gain,
        coalesce(interchange_rate, $interchange_rate) as own_interchange_rate,
        coalesce(funding_rate, $funding_rate) as own_funding_rate,
        (current_limit - recommended_limit)::double as released,
        released / current_limit as cut,
        coalesce(expected_balance, 0) as spend_kept,
        coalesce(
            expected_balance
            / nullif(greatest(1 - $spend_response * cut, 0) * (1 - least($closure_response * cut, 1)), 0),
            current_expected_balance,
            0
        ) as spend
    from dated_recommendations
    where action = 'decrease'
),

scenarios as (
    select unnest($spend_responses) as spend_response, unnest($closure_responses) as closure_response
),

totals as (
    select
        scenarios.*,
        sum(released) as all_released,
        sum(own_funding_rate * released) as funding_saved,
        sum(
            gain
            + own_interchange_rate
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
    list_transform($funding_rates, lambda rate: gain + coalesce(rate * all_released - funding_saved, 0)) as gains
from totals
order by closure_response, spend_response
