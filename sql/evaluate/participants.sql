-- One row for each account that was proposed for a cut on the trial's date, with the arm that it was assigned then.
-- Key: account_id. Kept: in memory. Inputs: results.recommendations
with proposed as (
    select * from results.recommendations
    where as_of = $trial_start and arm is not null and proposed_limit < current_limit
),

reassigned as (
    select distinct account_id
    from proposed
    inner join results.recommendations as later using (account_id)
    where later.as_of > $trial_start and later.arm is distinct from proposed.arm
)

select
    account_id,
    arm,
    current_limit as starting_limit,
    coalesce(current_expected_balance, 0) as forecast_spend,
    reassigned.account_id is not null as was_reassigned
from proposed
left join reassigned using (account_id)
