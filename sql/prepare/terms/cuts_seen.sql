-- One row for each account whose limit the extracts show to have been cut.
-- Cuts add up, so what a restoration can give back is the highest limit that any of them took away.
-- Key: account_key. Kept: in memory. Inputs: prepare/terms/limit_history
select
    account_key,
    max(changed_on) as last_cut_on,
    max(previous_limit) as limit_before_cuts,
    arg_max(changed_on, row(previous_limit, changed_on)) as cut_on
from limit_history
where is_cut
group by account_key
