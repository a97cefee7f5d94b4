-- One row for each date, product and segment of open accounts.
-- Key: as_of, product, segment. Kept: as a view. Inputs: results.recommendations
select
    as_of,
    product,
    segment,
    count(*) as open_accounts,
    sum(current_limit) as total_limit,
    sum(balance) as total_balance,
    sum(coalesce(recommended_limit, current_limit)) filter (where current_limit is not null) as total_recommended
from recommendations
where segment != 'closed'
group by as_of, product, segment
