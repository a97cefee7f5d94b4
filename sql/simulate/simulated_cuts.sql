-- One row for each strategy and number of months since a cut: the declines predicted at the cut, and those that came.
-- Key: strategy, months_since_cut. Kept: in memory. Inputs: simulated_months
select
    $run_id as run_id,
    strategy,
    months_since_cut::int as months_since_cut,
    count(*) as accounts,
    count(*) filter (where is_revolver) as revolvers,
    sum(predicted_at_cut::decimal(18, 8))::double / accounts as predicted_decline_rate,
    count(*) filter (where declined) / accounts as decline_rate,
    count(*) filter (where declined_with_no_action) / accounts as decline_rate_with_no_action
from simulated_months
where months_since_cut is not null
group by strategy, months_since_cut
order by strategy, months_since_cut
