-- One row for each candidate for the next batch. Those beyond the most valuable $max_changes are left out too.
-- Key: account_id. Kept: in memory. Inputs: changes/change_candidates
select
    * exclude (worth) replace (coalesce(left_out, if(
        row_number() over (partition by left_out order by worth desc, account_id asc) > $max_changes::bigint,
        'beyond_max', null
    )) as left_out)
from change_candidates
