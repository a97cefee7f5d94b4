-- One row for each published date.
-- Key: as_of. Kept: as a view. Inputs: results.portfolio_summary, results.published_dates
select
    as_of,
    accounts,
    transactors,
    decreases + increase_candidates as accounts_affected,
    (exposure_before - exposure_after)::decimal(18, 2) as exposure_released,
    profit_after - profit_before as profit_gained,
    decline_rate_before,
    decline_rate_after,
    settings_hash != first_value(settings_hash) over (order by as_of desc) as has_other_settings,
    decreases,
    exposure_released_by_cuts,
    profit_gained_by_cuts,
    declines_added_by_cuts,
    increase_candidates,
    exposure_added_by_increases,
    profit_gained_by_increases,
    declines_avoided_by_increases
from portfolio_summary
left join published_dates using (as_of)
