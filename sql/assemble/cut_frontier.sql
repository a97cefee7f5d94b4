-- One row for each price on declines, and each multiple of the rule of thumb: what its cuts would come to.
-- Key: setting, setting_value. Kept: in memory. Inputs: frontier_parts
select
    $as_of as as_of,
    setting,
    setting_value,
    setting_value = if(setting = 'decline_aversion', $decline_aversion, $challenger_peak_multiple) as is_in_force,
    sum(decreases)::bigint as decreases,
    sum(released_by_cuts) / 1e6 as exposure_released_by_cuts,
    sum(gained_by_cuts) / 1e6 as profit_gained_by_cuts,
    sum(frontier_parts.declines_added_by_cuts) / 1e6 as declines_added_by_cuts
from frontier_parts -- in millionths, as whole numbers, so that the sums do not depend on the shards
where setting in ('decline_aversion', 'challenger_peak_multiple')
group by setting, setting_value
order by setting, setting_value
