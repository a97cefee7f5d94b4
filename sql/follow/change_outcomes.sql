-- One row for each change that was sent, with what became of it and what it has earned while it stood.
-- Key: batch_id, account_id. Kept: in memory. Inputs: follow/change_forecasts, follow/change_states,
--     follow/declined_spend
with earned as (
    select
        batch_id,
        account_id,
        sum(gain_forecast * (ended_on - first_on) / cycle_days order by first_on) as gain_expected,
        sum(own_release * (ended_on - first_on)) * any_value(own_funding_rate / cycle_days) as funding_saved,
        any_value(own_interchange_rate) as interchange_rate
    from change_forecasts
    group by all
),

lost as (
    select batch_id, account_id, sum(declines) as declines, sum(spend_declined) as spend_declined
    from declined_spend
    group by all
)

select
    change_states.* exclude (applied_on, altered_on),
    round(if(earned.batch_id is null, 0, gain_expected), 6) as expected_gain,
    round(coalesce(funding_saved - interchange_rate * coalesce(lost.spend_declined, 0), 0), 6) as realised_gain,
    coalesce(lost.spend_declined, 0) as spend_declined,
    coalesce(lost.declines, 0) as declines
from change_states
left join earned using (batch_id, account_id)
left join lost using (batch_id, account_id)
order by batch_id, account_id
