-- One row for each account whose limit would change: the principal reason, in words for the customer.
-- Key: account_key. Kept: in memory. Inputs: assemble/decisions, reason_codes
with changes as (
    select
        *,
        case
            when is_balance_known and is_balance_reported
                then format('your balance has stayed well below it: the highest since {} was', day_text(quoted_since))
            -- An inferred balance can miss an old debt, so this claims no more than the extracts show.
            when is_balance_known
                then format(
                    'the balance from your spending has stayed well below it: the highest since {} was',
                    day_text(quoted_since)
                )
            else format(
                'your spending has stayed well below it: the most in any {} days since {} is',
                cover_days, day_text(quoted_since)
            )
        end as low_use,
        map {
            'low_use': low_use || ' ' || money_text(quoted_peak),
            'last_used_on': day_text($as_of - idle_days),
            'declined_on': day_text(declined_after_cut_on),
            'changed_on': day_text(limit_since)
        } as facts
    from decisions
    where action in ('decrease', 'increase_candidate')
)

select
    account_key,
    concat(
        if(action = 'decrease', 'We are lowering ', 'You may be able to raise '),
        format('your credit limit from {} to {}', money_text(current_limit), money_text(recommended_limit)),
        ' because ', filled(reason_codes.notice, facts), '.',
        if(action = 'decrease', '', ' We would first need to check that you can afford it.')
    ) as notice
from changes
inner join reason_codes on changes.reason_code = reason_codes.code
where reason_codes.notice is not null
