-- One row for each row of standing_changes, with what the recommendation expected per cycle of that much of the change.
-- Some changes of format 3 have no record of it. They have no expectations, and take the account's present rates.
-- Key: batch_id, account_id, first_on. Kept: in memory. Inputs: follow/followed_changes, follow/standing_changes,
--     results.batches, results.sent_decisions
with cycles as (
    select batch_id, (settings ->> 'statement_days')::int as cycle_days from results.batches
)

select
    standing_changes.*,
    cycle_days,
    coalesce(decided.interchange_rate, followed_changes.interchange_rate) as own_interchange_rate,
    coalesce(decided.funding_rate, followed_changes.funding_rate) as own_funding_rate,
    least(greatest(own_release / (decided.current_limit - recommended_limit), 0), 1) as share_standing,
    share_standing * (expected_profit - current_expected_profit) as gain_forecast,
    share_standing * greatest(coalesce(expected_spend_declined, current_expected_balance - expected_balance), 0)
        as loss_forecast,
    share_standing * greatest(decline_probability - current_decline_probability, 0) as risk_forecast
from standing_changes
inner join followed_changes using (batch_id, account_id)
inner join cycles using (batch_id)
left join results.sent_decisions as decided using (batch_id, account_id)
