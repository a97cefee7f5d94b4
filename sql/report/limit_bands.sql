-- One row for each band of limits, with its transactors. Bands end at 1, 2, 5, 10, 20, 50 and so on.
-- Key: band. Kept: in memory. Inputs: report/dated_recommendations
with limits as (
    select current_limit::double as amount, true as is_current from dated_recommendations
    where recommended_limit is not null and current_limit is not null
    union all
    select recommended_limit::double, false from dated_recommendations
    where recommended_limit is not null
),

scaled as (
    select *, 10 ** floor(log10(greatest(amount, 1))) as unit from limits
)

select
    unit * case when amount <= unit then 1 when amount <= 2 * unit then 2 when amount <= 5 * unit then 5 else 10 end
        as band,
    count(*) filter (where is_current) as current,
    count(*) filter (where not is_current) as recommended
from scaled
group by band
order by band
