-- One row for each recommendation: whether it keeps each guardrail, worked out again from the published figures.
-- Key: account_id. Kept: in memory. Inputs: assemble/recommendations, prepare/accounts/accounts,
--     prepare/accounts/troubled_accounts, prepare/accounts/typical_spend
with published as (
    select
        recommendations.*,
        accounts.limit_before_cuts,
        accounts.limit_needed is not null and accounts.limit_before_cuts is not null as is_declined_by_cut,
        accounts.idle_days,
        accounts.standing,
        accounts.is_past_due,
        accounts.opt_out,
        accounts.is_short_on_bill,
        accounts.history_days,
        accounts.has_balance_evidence,
        accounts.has_spend_surge,
        accounts.was_declined,
        accounts.had_returned_payment,
        accounts.had_arrears or account_key in (select account_key from troubled_accounts) as had_difficulty,
        coalesce(accounts.unreconciled_month, accounts.temporary_until, accounts.protected_until) is not null
        or accounts.placeholder_limit is not null or coalesce(accounts.conflicting_term = 'credit_limit', false)
            as must_stay,
        recommendations.balance + recommendations.holds + recommendations.unbilled_amount as owed,
        recommendations.current_expected_balance * 30 / $statement_days as own_spend,
        100 * recommendations.decline_aversion * recommendations.funding_rate * (own_spend + typical_spend)
        + if(recommendations.decline_aversion > 0, 24 * recommendations.interchange_rate * own_spend, 0)
            as decline_price,
        action = 'decrease' as is_cut,
        action = 'increase_candidate' as is_increase
    from recommendations
    left join accounts using (account_id)
    cross join typical_spend
)

select
    account_id,
    if(reason_code is null, null, reason) as reason,
    optimal_limit,
    binding_constraint,
    recommended_limit - expected_balance * least(cover_days / $statement_days, 1) as unused_limit,
    if(is_cut, recommended_limit - owed, null) as room_after_cut,
    if(guardrails_missed like '%decline_cap%', null, decline_probability / max_decline_probability) as share_of_cap,
    case segment
        when 'transactor'
            then
                recommended_limit is not null or must_stay
                or binding_constraint in ('out_of_range', 'hold_status', 'holdout', 'no_offer_in_range')
        when 'dormant' then recommended_limit is null or (idle_days >= $trim_dormant_after_days and not is_increase)
        when 'thin_history' then recommended_limit is null or (is_declined_by_cut and not is_cut)
        else recommended_limit is null
    end is true as is_complete,
    (notice is not null) = (is_cut or is_increase) as has_right_notice,
    if(is_cut, $as_of - limit_since - $cooling_off_days, null) as days_after_cooling_off,
    if(is_cut, current_limit * (1 - $min_cut_share) - recommended_limit, null) as beyond_smallest_cut,
    if(is_cut, recommended_limit - current_limit * (1 - $max_cut_share), null) as within_largest_cut,
    if(is_cut, recommended_limit - peak_balance * $peak_headroom, null) as above_peak_headroom,
    -- What a cut gains beyond the price of the risk that it adds. Only max_limit or a budget can force a loss.
    if(
        is_cut and current_limit <= coalesce(max_limit, current_limit) and binding_constraint != 'exposure_budget',
        expected_profit - current_expected_profit - $min_gain
        - coalesce(decline_price * (decline_probability - current_decline_probability), 0), null
    ) as gain_beyond_price,
    if(is_increase, current_limit * (1 + $max_increase_share) - recommended_limit, null) as within_largest_increase,
    not is_increase or not list_has_any($no_increase_when::varchar[], [
        if(
            owed > current_limit
            and not (is_declined_by_cut and greatest(owed, recommended_limit) <= limit_before_cuts), 'over_limit', ''
        ),
        if(is_past_due or had_difficulty, 'past_due', ''),
        if(opt_out, 'opted_out', ''),
        if(is_short_on_bill or had_returned_payment, 'short_payment', ''),
        if(standing = 'unknown', 'unknown_status', '')
    ]) as is_increase_allowed,
    (standing != 'restricted' or action = 'keep') and (standing != 'unknown' or not is_cut) as is_status_respected,
    case
        when must_stay then action = 'keep'
        when is_cut
            then
                history_days >= $min_history_days and has_balance_evidence
                and not (has_spend_surge and $cooling_off_days > 0)
        when is_increase
            then
                was_declined or peak_balance >= $near_limit * current_limit - 0.005
                or coalesce(recommended_limit <= limit_before_cuts, false) or len($no_increase_when::varchar[]) = 0
        else true
    end as has_evidence,
    coalesce(arm, '') != 'holdout' or action = 'keep' as is_holdout_kept,
    case
        when action = 'keep' then true
        when $limit_ladder::double[] is not null then list_contains($limit_ladder::decimal(18, 2)[], recommended_limit)
        else abs(recommended_limit - $limit_step * round(recommended_limit / $limit_step)) < 0.006
    end as is_on_offer,
    -- Only what is owed can push a limit above max_limit, and a cut toward it may stop short.
    action = 'keep' or (
        (is_increase or recommended_limit >= min_limit)
        and (
            is_cut or coalesce(recommended_limit <= max_limit, true)
            or binding_constraint in ('balance', 'max_increase_share')
        )
    ) as is_in_range,
    -- With no responses or costs, profit has just the paper's two terms.
    if(
        $spend_response + $closure_response + $decline_cost = 0,
        abs(interchange_rate * coalesce(expected_balance, 0) - funding_rate * recommended_limit - expected_profit), null
    ) as profit_error,
    -- An account that was cut lately and is now at risk or declined gets its old limit back, if other guardrails allow.
    not coalesce(
        is_increase and limit_before_cuts > current_limit and $as_of - last_cut_on < $undo_cut_days
        and (decline_cap_limit > current_limit or is_declined_by_cut) and recommended_limit < limit_before_cuts
        and binding_constraint not in ('undo_cut', 'max_increase_share', 'max_limit', 'exposure_budget'), false
    ) as is_cut_undone
from published
