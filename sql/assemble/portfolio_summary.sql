-- One row for the portfolio.
-- Before and after are over the same accounts: those with both a current and a recommended limit.
-- Sums go through DECIMAL, since parallel sums of doubles differ from run to run.
-- Key: one row. Kept: in memory. Inputs: assemble/match_rate, assemble/recommendations, frontier_parts,
--     prepare/accounts/typical_spend
with compared as (
    select * from recommendations where current_limit is not null and recommended_limit is not null
),

change as (
    select
        sum(current_limit) as exposure_before,
        sum(recommended_limit) as exposure_after,
        sum(current_expected_profit::decimal(24, 6)) as profit_before,
        sum(expected_profit::decimal(24, 6)) as profit_after,
        sum(current_decline_probability::decimal(18, 8))::double / count(decline_probability)
            as decline_rate_before,
        sum(decline_probability::decimal(18, 8))::double / count(decline_probability) as decline_rate_after
    from compared
),

changes as (
    select
        action = 'decrease' as is_cut,
        recommended_limit - current_limit as added_limit,
        (expected_profit - current_expected_profit)::decimal(24, 6) as gain,
        (decline_probability - current_decline_probability)::decimal(18, 8) as added_risk,
        (interchange_rate * expected_balance)::decimal(28, 10) as interchange
    from compared
    where action != 'keep'
),

by_cuts as (
    select
        coalesce(-sum(added_limit), 0) as exposure_released_by_cuts,
        coalesce(sum(gain), 0)::double as profit_gained_by_cuts,
        coalesce(sum(added_risk), 0)::double as declines_added_by_cuts,
        coalesce(sum(interchange), 0)::double as interchange,
        count(*) * $closure_cost * $statement_days / 365 as cost_of_all_closing
    from changes
    where is_cut
),

by_increases as (
    select
        coalesce(sum(added_limit), 0) as exposure_added_by_increases,
        coalesce(sum(gain), 0)::double as profit_gained_by_increases,
        coalesce(-sum(added_risk), 0)::double as declines_avoided_by_increases
    from changes
    where not is_cut
),

stopped as (
    select
        greatest(
            sum(decreases) filter (where setting = 'min_gain')
            - sum(decreases) filter (where setting = 'decline_aversion' and setting_value = $decline_aversion), 0
        )::bigint as cuts_stopped_by_min_gain
    from frontier_parts
),

totals as (
    select
        count(*) as accounts,
        count(*) filter (where segment = 'transactor') as transactors,
        count(*) filter (where segment = 'revolver') as revolvers,
        count(*) filter (where segment = 'thin_history') as thin_history,
        count(*) filter (where segment = 'dormant') as dormant,
        count(*) filter (where segment = 'closed') as closed,
        count(*) filter (where action = 'keep' and recommended_limit is not null and segment = 'transactor') as keeps,
        count(*) filter (where action = 'decrease') as decreases,
        count(*) filter (where action = 'increase_candidate') as increase_candidates,
        count(*) filter (where action = 'suggestion') as suggestions,
        sum(recommended_limit) filter (where action = 'suggestion') as suggested_exposure,
        sum(expected_profit::decimal(24, 6)) filter (where action = 'suggestion') as suggested_profit,
        max(payment_lag_days) filter (where segment = 'transactor') as longest_lag_days
    from recommendations
)

select
    $as_of as as_of,
    $run_id as run_id,
    totals.*,
    change.*,
    (select match_rate from match_rate) as match_rate,
    $model as model,
    $max_decline_probability as max_decline_probability,
    $shadow_price as shadow_price,
    $model_settings as model_settings,
    $notes as notes,
    profit_gained_by_cuts / nullif(interchange, 0) as break_even_spend_loss,
    if($closure_cost > 0, profit_gained_by_cuts / nullif(interchange + cost_of_all_closing, 0), null)
        as break_even_closures,
    typical_spend as typical_monthly_spend,
    by_cuts.* exclude (interchange, cost_of_all_closing),
    by_increases.*,
    cuts_stopped_by_min_gain
from totals
cross join change
cross join by_cuts
cross join by_increases
cross join stopped
cross join typical_spend
