-- One row for each account: its reason for the issuer's staff, which runs cause, decision, figures, caveats.
-- Reads: assemble/decisions
with parts as (
    select
        *,
        money_text(current_limit) as current_text,
        money_text(recommended_limit) as limit_text,
        if(
            is_balance_known,
            format('The highest balance since {} was {}', $seen_from, money_text(peak_balance)),
            format('The busiest {} days since {} came to {}', cover_days, $seen_from, money_text(peak_balance))
        ) as peak_text,
        format(
            '{} limit of {} risks a decline in {} of cycles, against a cap of {}.',
            if(is_cut_at_risk, format('Cut from {} on {}, the', money_text(previous_limit), limit_since), 'The'),
            current_text, risk_text(current_decline_probability), share_text($max_decline_probability)
        ) as at_risk_text,
        case
            when interest > 0 then format('charged {:t,.2f} of interest in the last year', interest)
            when bills_unpaid > 0 then format('{} of the last year''s bills went without full payment', bills_unpaid)
            when days_unpaid is not null then format('a charge stayed unpaid for {} days in the last year', days_unpaid)
            else 'it began with a debt of unknown size, and its payments follow no bill'
        end as revolving_text,
        is_past_due or opt_out or is_short_on_bill or standing = 'unknown' as is_increase_barred,
        if(decline_cap_limit > current_limit, at_risk_text, 'Its spend would support a higher limit.') as need_text
    from decisions
),

causes as (
    select
        *,
        case reason_code
            when 'closed' then 'Left alone: the account is closed.'
            when 'hold_status' then format('Left alone: the account''s status is {}.', status)
            when 'holdout'
                then concat(
                    'Left alone: it is in the holdout, the control group that measures what changes do.',
                    if(
                        proposed_limit = current_limit,
                        '',
                        ' Otherwise it would get ' || money_text(proposed_limit) || '.'
                    ),
                    if(decline_cap_limit > current_limit, ' ' || at_risk_text, '')
                )
            when 'out_of_range' then 'Left alone: its purchases are too frequent to model.'
            when 'dormant' then format('Left alone: no purchase in the last {} days.', $dormant_days)
            when 'thin_history'
                then format('Left alone: {} purchase(s) in the look-back; a fit needs {}.', purchases, $min_purchases)
            when 'revolver' then format('Left alone: {}.', revolving_text)
            when 'no_current_limit' then 'No current limit is known.'
            when 'inactive' then format('The card has not been used for {} days or more.', idle_days)
            when 'above_maximum' then format('The limit of {} is above the product''s maximum.', current_text)
            when 'low_balance' then format('{}, against a limit of {}.', peak_text, current_text)
            when 'low_spend'
                then format('Recent spend is well below the limit of {}.', current_text)
            when 'over_limit'
                then format(
                    'The account {} over its limit, with a balance and holds of {}. {}',
                    if(is_balance_known, 'is', 'may be'), money_text(balance + holds), need_text
                )
            when 'past_due' then 'The account is past due. ' || need_text
            when 'opted_out' then 'The customer has opted out of increases. ' || need_text
            when 'short_payment' then 'The last bill has not been paid in full by its usual day. ' || need_text
            when 'unknown_status'
                then concat(
                    format('The status {} is in none of the lists of statuses.', status),
                    if(decline_cap_limit > current_limit, ' ' || at_risk_text, '')
                )
            when 'cut_at_risk' then need_text
            when 'decline_risk' then need_text
            when 'high_spend' then need_text
            when 'no_higher_offer' then need_text
            when 'below_minimum' then format('The limit of {} is below the product''s minimum.', current_text)
            when 'cooling_off' then format('The limit last changed on {}.', limit_since)
            when
                'unprofitable'
                then 'Interchange does not cover funding until the bill is paid, so no limit is profitable.'
            when 'change_too_small' then format('{}, against a limit of {}.', peak_text, current_text)
            when 'limit_fits' then format('The limit suits its use. {}.', peak_text)
        end as cause,
        case action
            when 'keep' then 'Keep ' || limit_text
            when 'suggestion' then 'Suggest ' || limit_text
            when 'decrease' then 'Lower it to ' || limit_text
            else format('Candidate for an increase to {}, after an ability-to-pay check', limit_text)
        end as decision,
        case binding_constraint
            when 'optimum' then 'it is the most profitable limit on offer'
            when 'decline_cap'
                then format('less would risk a decline in more than {} of cycles', share_text($max_decline_probability))
            when 'lasting_cap' then 'less would leave too little room for its spend to grow before the next change'
            when 'peak_headroom' then format('less would be under {:g} times its highest balance', $peak_headroom)
            when 'balance' then format('it must cover the balance and holds of {}', money_text(balance + holds))
            when 'max_cut_share' then format('less would be a cut of more than {}', share_text($max_cut_share))
            when 'min_limit' then 'nothing lower is on offer'
            when 'max_limit' then 'nothing higher is on offer'
            when 'min_gain' then format('no permitted change gains {:.2f} a cycle', $min_gain)
            when 'min_cut_share' then format('a safe cut would be under {}', share_text($min_cut_share))
            when 'cooling_off' then format('it may not be cut before {}', limit_since + $cooling_off_days::int)
            when 'max_increase_share' then format('more would be a rise of over {}', share_text($max_increase_share))
            when 'undo_cut' then 'that undoes the cut'
            when 'exposure_budget' then 'the portfolio''s exposure budget calls for it'
        end as ground
    from parts
)

select
    account_key,
    case
        when recommended_limit is null or reason_code in ('hold_status', 'holdout', 'dormant') then cause
        else concat(
            cause, ' ', decision, ': ' || ground, '.',
            format(
                ' Expected spend is {} a cycle, and the chance of a decline is {}.',
                rounded_text(expected_balance), risk_text(decline_probability)
            ),
            ' This misses: ' || replace(guardrails_missed, '_', ' ') || '.',
            if(action = 'suggestion' and is_increase_barred, ' Its standing allows no increase on its real limit.', ''),
            ' Only spend in these categories is counted: ' || $counted_categories || '.',
            if(is_unproven, ' Assumed to be a transactor: no interest is labelled, and no payment equals a bill.', ''),
            if($transactors_assumed, ' Assumed to be a transactor: the extracts hold no payments or interest.', '')
        )
    end as reason
from causes
