-- One row for each of a date's changes of the kind asked for, with the reason to leave it out of a batch, if any.
-- Inputs: plan/line_members, prepare/overrides, results.change_outcomes, results.recommendations
with earlier as (
    select
        coalesce(line_id, change_outcomes.account_id) as account_id,
        bool_or(state = 'pending') as is_pending,
        bool_or(
            state = 'reversed' and new_limit < current_limit and state_since > $as_of::date - days_reversals_count()
        ) as was_reversed,
        sum(limit_released) as taken,
        max(current_limit) filter (where limit_released > 0) as first_limit
    from results.change_outcomes
    left join line_members using (account_id)
    group by all
),

-- An override holds back a batch even if it is dated after the recommendations.
protected as (
    select coalesce(line_key, account_key) as account_key
    from overrides
    left join line_members using (account_key)
    where no_change_until > $as_of
),

changes as (
    select
        *,
        if($kind = 'restorations', least(recommended_limit, current_limit + taken, first_limit), recommended_limit)
        ::decimal(18, 2) as new_limit
    from results.recommendations
    left join earlier using (account_id)
    where
        as_of = $as_of and action = if($kind = 'decreases', 'decrease', 'increase_candidate')
        and ($kind != 'restorations' or (taken > 0 and first_limit > current_limit))
)

select
    as_of,
    account_id,
    current_limit,
    new_limit,
    reason_code,
    replace(
        notice, ' to ' || money_text(recommended_limit) || ' because', ' to ' || money_text(new_limit) || ' because'
    ) as notice,
    product,
    coalesce(balance_source, 'inferred') = 'inferred' as is_inferred,
    -- An increase seldom adds profit. Its worth is the declines that it avoids.
    case $kind
        when 'decreases' then expected_profit - current_expected_profit
        else current_decline_probability - decline_probability
    end as worth,
    case
        when is_pending then 'pending'
        when was_reversed and $kind = 'decreases' then 'reversed'
        when key_of(account_id) in (select account_key from protected) then 'protected'
    end as left_out
from changes
