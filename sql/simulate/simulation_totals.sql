-- One row for each strategy and month. Sums go through DECIMAL, since parallel sums of doubles differ between runs.
-- Key: strategy, as_of. Kept: in memory. Inputs: simulated_months
select
    $run_id as run_id,
    strategy,
    dense_rank() over (order by as_of) as month,
    as_of,
    month_end,
    count(*) as accounts,
    count(*) filter (where declined) as declines,
    declines / accounts as decline_rate,
    sum(spend::decimal(18, 2)) as spend,
    sum(spend_lost::decimal(18, 2)) as spend_lost,
    sum(credit_limit::decimal(18, 2)) as exposure,
    sum(profit::decimal(24, 6)) as profit,
    count(*) filter (where is_cut) as cuts,
    count(*) filter (where is_increase) as increases,
    (cuts + increases) / accounts as changes_per_account,
    sum(predicted::decimal(18, 8))::double / accounts as predicted_decline_rate
from simulated_months
group by strategy, as_of, month_end
order by strategy, as_of
