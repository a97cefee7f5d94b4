-- One row for each date and product with an open account that was cut.
-- Key: as_of, product. Kept: as a view. Inputs: results.recommendations
select
    as_of,
    product,
    count(*) as accounts_cut,
    count(*) filter (where declines_after_cut > 0) as accounts_declined,
    sum(declines_after_cut)::bigint as declines_after_cut,
    count(current_decline_probability) as accounts_modelled,
    sum(current_decline_probability) as declines_forecast
from recommendations
where last_cut_on is not null and segment != 'closed'
group by as_of, product
