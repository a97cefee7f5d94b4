-- One row for each account: its limits, its action, and the cause as a short stable word.
-- Key: account_key. Kept: in memory. Inputs: constraints, prepare/accounts/accounts, priced, unforecast
with chosen as (
    select * from priced
    union all by name
    select * from unforecast
),

joined as (
    select
        accounts.*,
        chosen.* exclude (account_key, binding_constraint),
        coalesce(chosen.binding_constraint, if(segment = 'transactor', 'out_of_range', 'not_modelled'))
            as binding_constraint,
        case
            when recommended_limit is null then 'keep'
            when current_limit is null then 'suggestion'
            when recommended_limit < current_limit then 'decrease'
            when recommended_limit > current_limit then 'increase_candidate'
            else 'keep'
        end as action
    from accounts
    left join chosen using (account_key)
)

select
    *,
    case
        when segment = 'closed' then 'closed'
        when standing = 'restricted' then 'hold_status'
        when binding_constraint = 'no_change_until' then binding_constraint
        when unreconciled_month is not null then 'unreconciled'
        when binding_constraint in (select code from constraints where leaves_alone) then binding_constraint
        when binding_constraint = 'not_modelled' then segment
        when action = 'suggestion' then 'no_current_limit'
        when action = 'decrease' and segment = 'dormant' then 'inactive'
        when action = 'decrease' and binding_constraint = 'max_limit' then 'above_maximum'
        when action = 'decrease' and peak_balance <= recommended_limit then 'low_balance'
        when action = 'decrease' then 'low_spend'
        when is_cut_at_risk and binding_constraint in ('cooling_off', 'unprofitable') then 'cut_at_risk'
        when binding_constraint in (select code from constraints where cause is not null) then binding_constraint
        when is_declined_by_cut then 'declined_after_cut'
        when is_cut_at_risk then 'cut_at_risk'
        when action = 'increase_candidate' and decline_cap_limit > current_limit then 'decline_risk'
        when action = 'increase_candidate' and current_limit < min_limit then 'below_minimum'
        when action = 'increase_candidate' then 'high_spend'
        when binding_constraint in ('min_cut_share', 'min_gain', 'max_cut_share') then 'change_too_small'
        when guardrails_missed is not null or binding_constraint = 'max_increase_share' then 'no_higher_offer'
        when segment = 'dormant' then 'dormant'
        else 'limit_fits'
    end as reason_code
from joined
