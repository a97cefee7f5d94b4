-- One row for each account whose limit would change: the principal reason, in words for the customer.
-- A notice states a fact about the account, and never one of the issuer's own rules or its profit.
-- Reads: assemble/decisions
with worded as (
    select
        *,
        format('your credit limit from {} to {}', money_text(current_limit), money_text(recommended_limit)) as change
    from decisions
    where action in ('decrease', 'increase_candidate')
)

select
    account_key,
    concat(
        if(action = 'decrease', 'We are lowering ', 'You may be able to raise '),
        change,
        ' because ',
        case
            when
                reason_code = 'inactive'
                then format('your card has not been used since {}', day_text($as_of - idle_days))
            when reason_code = 'above_maximum' then 'it is above the highest limit that we offer on this card'
            when reason_code = 'low_balance' and is_balance_known
                then format(
                    'your balance has stayed well below it: the highest since {} was {}',
                    day_text($seen_from), money_text(peak_balance)
                )
            when reason_code = 'low_balance'
                then format(
                    'your spending has stayed well below it: the most in any {} days since {} is {}',
                    cover_days, day_text($seen_from), money_text(peak_balance)
                )
            when reason_code = 'low_spend' then 'your recent spending has been well below it'
            when reason_code = 'cut_at_risk'
                then format('your spending may need more room than it has had since {}', day_text(limit_since))
            when reason_code = 'below_minimum' then 'it is below the lowest limit that we now offer on this card'
            else 'your recent spending may need more room'
        end,
        '.',
        if(action = 'decrease', '', ' We would first need to check that you can afford it.')
    ) as notice
from worded
