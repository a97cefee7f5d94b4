-- One row for the accounts that were cut, if any: their real over-limit declines against the cap.
-- Key: one row. Kept: in memory. Inputs: prepare/accounts/accounts
with totals as (
    select
        count(*) as accounts,
        sum(days_under_cut) / $statement_days as cycles,
        sum(days_under_cut * max_decline_probability) / $statement_days as predicted,
        sum(declined_cycles) as declines
    from accounts
    -- A revolver's limit was not cut on our prediction.
    where days_under_cut > 0 and segment != 'revolver'
)

select
    format(
        '{:t,} account(s) that were cut met an over-limit decline in {:.1f}% of cycles since, against a cap of {:g}%',
        accounts, 100 * least(declines / cycles, 1), round(100 * predicted / cycles, 3)
    ) as subject,
    declines - beyond_chance(predicted, errors_for_cuts()) as excess_declines
from totals
where accounts > 0
