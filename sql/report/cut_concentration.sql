-- One row for the date's cuts: how few of them carry half of their gain, and half of the spend that they put at risk.
-- Key: one row. Kept: in memory. Inputs: report/dated_recommendations
with decreases as (
    select
        account_id,
        greatest(expected_profit - current_expected_profit, 0) as gain,
        coalesce(current_expected_balance, 0) as spend
    from dated_recommendations
    where action = 'decrease'
),

ranked as (
    select
        sum(gain) over (order by gain desc, account_id asc) - gain < sum(gain) over () / 2 as is_among_gainers,
        sum(spend) over (order by spend desc, account_id asc) - spend < sum(spend) over () / 2 as is_among_spenders
    from decreases
)

select
    count(*) as cuts,
    count(*) filter (where is_among_gainers) as half_of_gain,
    count(*) filter (where is_among_spenders) as half_of_spend
from ranked
