-- One row for each published date up to the report's.
-- Key: as_of. Kept: in memory. Inputs: results.portfolio_summary, results.published_dates
select
    as_of,
    exposure_before::double as current_exposure,
    exposure_after::double as recommended_exposure,
    if(suggestions > 0, suggested_exposure, null)::double as suggested_exposure,
    decline_rate_before as current_declines,
    decline_rate_after as recommended_declines,
    profit_gained_by_cuts as profit_gained,
    transactors,
    decreases,
    increase_candidates,
    settings_hash != first_value(settings_hash) over (order by as_of desc) as has_other_settings
from results.portfolio_summary
left join results.published_dates using (as_of)
where as_of <= $as_of
order by as_of
