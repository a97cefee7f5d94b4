-- One row for each point of the reported date's frontier of cuts, if any of them cuts a limit.
-- Key: setting, setting_value. Kept: in memory. Inputs: report/dated_recommendations, results.cut_frontier
select
    setting,
    setting_value,
    is_in_force,
    decreases,
    exposure_released_by_cuts::double as exposure,
    profit_gained_by_cuts as profit_gained,
    100 * declines_added_by_cuts / (select count(current_decline_probability) from dated_recommendations)
        as points_added
from results.cut_frontier
where as_of = $as_of
qualify max(decreases) over () > 0
order by setting desc, setting_value asc
