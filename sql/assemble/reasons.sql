-- One row for each account: its reason for the issuer's staff, which runs cause, decision, figures, caveats.
-- Key: account_key. Kept: in memory. Inputs: assemble/decisions, constraints, reason_codes
with parts as (
    select
        *,
        money_text(current_limit) as current_text,
        money_text(recommended_limit) as limit_text,
        if(
            is_balance_known,
            format('The highest balance since {} was {}', quoted_since, money_text(quoted_peak)),
            format('The busiest {} days since {} came to {}', cover_days, quoted_since, money_text(quoted_peak))
        )
        || if(
            peak_balance > quoted_peak, format(', or {} with holds and unbilled amounts', money_text(peak_balance)), ''
        ) as peak_text,
        format(
            '{} limit of {} risks a decline in {} of cycles, against a cap of {}.',
            if(is_cut_at_risk, format('Cut from {} on {}, the', money_text(limit_before_cuts), cut_on), 'The'),
            current_text, risk_text(current_decline_probability), share_text(max_decline_probability)
        ) as at_risk_text,
        case
            when is_declined_by_cut
                then format(
                    'Cut from {} on {}, the limit of {} declined a purchase on {} that the earlier one would allow.',
                    money_text(limit_before_cuts), cut_on, current_text, declined_after_cut_on
                )
            when decline_cap_limit > current_limit then at_risk_text
        end as need_text,
        case
            when not pays_in_full then 'the bank says that it does not pay in full'
            when interest > 0 then format('charged {:t,.2f} of interest in the last year', interest)
            when bills_unpaid > 0 then format('{} of the last year''s bills went without full payment', bills_unpaid)
            when days_unpaid is not null then format('a charge stayed unpaid for {} days in the last year', days_unpaid)
            else 'it began with a debt of unknown size, and its payments follow no bill'
        end as revolving_text,
        map {
            'limit': current_text,
            'placeholder': money_text(placeholder_limit),
            'owed': money_text(owed),
            'is': if(is_balance_known or is_balance_reported, 'is', 'may be'),
            'status': status,
            'purchases': purchases::varchar,
            'idle_days': idle_days::varchar,
            'history_days': history_days::varchar,
            'temporary_until': temporary_until::varchar,
            'protected_until': protected_until::varchar,
            'month': strftime(unreconciled_month, '%Y-%m'),
            'changed_on': limit_since::varchar,
            'free_on': (limit_since + $cooling_off_days::int)::varchar,
            'peak': peak_text,
            'priced': if(
                decline_aversion > 0 and segment = 'transactor' and recommended_limit <= current_limit,
                ', once a cut is charged for the declines that it adds', ''
            ),
            'revolving': revolving_text,
            'cap': share_text(max_decline_probability),
            'need': coalesce(need_text, 'Its spend would support a higher limit.'),
            'risk': coalesce(' ' || need_text, ''),
            'otherwise': if(
                proposed_limit = current_limit, '', ' Otherwise it would get ' || money_text(proposed_limit) || '.'
            )
        } as facts
    from decisions
),

worded as (
    select
        parts.*,
        filled(coalesce(reason_codes.cause, causes.cause), facts) as cause,
        filled(grounds.ground, facts) as ground,
        causes.leaves_alone,
        case action
            when 'keep' then 'Keep ' || limit_text
            when 'suggestion' then 'Suggest ' || limit_text
            when 'decrease' then 'Lower it to ' || limit_text
            else format('Candidate for an increase to {}', limit_text)
        end as decision
    from parts
    left join reason_codes on parts.reason_code = reason_codes.code
    left join constraints as causes on parts.reason_code = causes.code
    left join constraints as grounds on parts.binding_constraint = grounds.code
)

select
    account_key,
    case
        when recommended_limit is null or leaves_alone or reason_code = 'dormant' then cause
        else concat(
            cause, ' ', decision, ': ' || ground, '.',
            if(action = 'increase_candidate', ' It needs an ability-to-pay check first.', ''),
            format(
                ' Expected spend is {} per cycle, and the chance of a decline is {}.',
                rounded_text(expected_balance), risk_text(decline_probability)
            ),
            ' That limit misses a weaker guardrail: ' || replace(guardrails_missed, '_', ' ') || '.',
            if(action = 'suggestion' and is_increase_barred, ' Its standing allows no increase on its real limit.', ''),
            ' Only spend in these categories is counted: ' || $counted_categories || '.',
            if(
                action = 'decrease' and not is_balance_reported,
                ' Its balance is inferred, so a debt from before the extracts could be missed.', ''
            ),
            if(is_unproven, ' Assumed to be a transactor: no interest is labelled, and no payment equals a bill.', ''),
            if(
                $transactors_assumed and pays_in_full is null,
                ' Assumed to be a transactor: the extracts hold no payments or interest.', ''
            )
        )
    end as reason
from worded
