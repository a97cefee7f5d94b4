-- One row for the published recommendations of a date, and then one for its new ones.
-- Key: is_new. Kept: in memory. Inputs: new_recommendations, results.recommendations
with both_sets as (
    select *, false as is_new from results.recommendations
    union all by name
    select *, true as is_new from new_recommendations
),

sides as (
    select unnest([false, true]) as is_new
)

select
    is_new,
    count(recommended_limit) as modelled,
    count(*) filter (where action = 'decrease') as decreases,
    coalesce(sum(current_limit - recommended_limit) filter (where action = 'decrease'), 0) as released,
    coalesce(sum(expected_profit - current_expected_profit) filter (where action = 'decrease'), 0) as gained,
    coalesce(sum(decline_probability - current_decline_probability) filter (where action = 'decrease'), 0)
        as declines_added,
    count(*) filter (where action = 'increase_candidate') as increases,
    coalesce(sum(recommended_limit - current_limit) filter (where action = 'increase_candidate'), 0) as added
from sides
left join both_sets using (is_new)
group by is_new
order by is_new
