-- One row for each account: its action, limits and reason.
-- Reads: prepare/accounts, priced (tasks/optimise.py)
with joined as (
    select
        accounts.*,
        priced.* exclude (account_key),
        replace(format('{:t,.2f}', priced.recommended_limit), '.00', '') as limit_text,
        replace(format('{:t,.2f}', current_limit), '.00', '') as current_text,
        if(decline_probability < 0.001, 'under 0.1%', format('{:.1f}%', 100 * decline_probability)) as risk_text,
        case
            when priced.recommended_limit is null then 'keep'
            when current_limit is null then 'suggestion'
            when priced.recommended_limit < current_limit - 0.005 then 'decrease'
            when priced.recommended_limit > current_limit + 0.005 then 'increase_candidate'
            else 'keep'
        end as action
    from accounts
    left join priced using (account_key)
),

worded as (
    select
        *,
        case action
            when 'keep' then 'Keep ' || limit_text
            when 'suggestion' then 'No current limit is known; suggest ' || limit_text
            when 'decrease' then format('Lower from {} to {}', current_text, limit_text)
            else
                format(
                    'Candidate for an increase from {} to {}, after an ability-to-pay check',
                    current_text,
                    limit_text
                )
        end as headline,
        case binding_constraint
            when 'optimum' then 'it is the most profitable step'
            when 'decline_cap'
                then
                    format(
                        'a lower step would risk a decline in more than {:g}% of cycles', 100 * $max_decline_probability
                    )
            when 'balance' then format('the limit must cover the balance and holds of {:t,.2f}', balance + holds)
            when 'max_cut_share' then format('a limit is cut by at most {:g}% at once', 100 * $max_cut_share)
            when 'min_limit' then 'it is the lowest limit on offer'
            when 'max_limit' then 'the product''s maximum allows no more'
            when 'min_gain' then format('no permitted change gains {:.2f} a cycle', $min_gain)
            when 'exposure_budget' then 'the portfolio''s exposure budget calls for it'
            when
                'unprofitable'
                then 'interchange does not cover funding until the bill is paid, so no limit is profitable'
        end as cause
    from joined
)

select
    $as_of as as_of,
    account_id,
    segment,
    action,
    current_limit,
    recommended_limit,
    coalesce(binding_constraint, if(segment = 'transactor', 'out_of_range', 'not_modelled')) as binding_constraint,
    guardrails_missed,
    case segment
        when 'closed' then 'Left alone: the account is closed.'
        when 'dormant' then format('Left alone: no purchase in the last {} days.', $dormant_days)
        when 'thin_history'
            then format('Left alone: {} purchase(s) in the look-back, and a fit needs {}.', purchases, $min_purchases)
        when 'revolver'
            then
                case
                    when
                        interest > 0
                        then format('Left alone: charged {:t,.2f} of interest in the last year.', interest)
                    when bills_unpaid > 0
                        then
                            format(
                                'Left alone: {} of the last year''s statements went without full payment.', bills_unpaid
                            )
                    when days_unpaid is not null
                        then format('Left alone: a charge stayed unpaid for {} days in the last year.', days_unpaid)
                    else 'Left alone: it began with a debt of unknown size, and its payments follow no bill.'
                end
        else concat(
            coalesce(
                format(
                    '{}: {}. Expected spend is {:t,.0f} a cycle, and the chance of a decline is {}.',
                    headline, cause, expected_balance, risk_text
                ),
                'Left alone: its purchases are too frequent to model.'
            ),
            ' This misses: ' || replace(guardrails_missed, '_', ' ') || '.',
            ' Only spend in these categories is counted: ' || $counted_categories || '.',
            if(is_unproven, ' Assumed to be a transactor: no interest is labelled, and no payment equals a bill.', ''),
            if($transactors_assumed, ' Assumed to be a transactor: the extracts hold no payments or interest.', '')
        )
    end as reason,
    round(optimal_limit, 6) as optimal_limit,
    round(optimal_limit_freeze, 6) as optimal_limit_freeze,
    round(optimal_limit_newsvendor, 6) as optimal_limit_newsvendor,
    round(decline_cap_limit, 6) as decline_cap_limit,
    round(expected_balance, 6) as expected_balance,
    round(expected_profit, 6) as expected_profit,
    round(decline_probability, 8) as decline_probability,
    round(current_expected_balance, 6) as current_expected_balance,
    round(current_expected_profit, 6) as current_expected_profit,
    round(current_decline_probability, 8) as current_decline_probability,
    balance,
    holds,
    payment_lag_days,
    cover_days
from worded
order by account_id
