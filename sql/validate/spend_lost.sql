-- One row for the cuts that were sent: the spend that they have declined lately, against their forecasts.
-- A cycle with a decline is taken to lose an exponential amount, so a loss of mean m and chance p has variance 2m²/p.
-- Key: one row. Kept: in memory. Inputs: follow/change_forecasts, follow/declined_spend
with watched as (
    select date_trunc('month', $as_of::date - days_cuts_are_watched())::date as watched_from
),

recent as (
    select *, (ended_on - greatest(first_on, watched_from)) / cycle_days as cycles
    from change_forecasts
    cross join watched
    where own_release > 0 and ended_on > watched_from
),

forecast as (
    select
        batch_id,
        account_id,
        coalesce(sum(loss_forecast * cycles), 0) as expected,
        sum(2 * loss_forecast ** 2 / nullif(risk_forecast, 0) * cycles) as variance
    from recent
    group by all
),

lost as (
    select batch_id, account_id, sum(spend_declined) as declined
    from declined_spend
    where month >= (select watched_from from watched)
    group by all
),

by_batch as (
    select batch_id, sum(expected) as expected, sum(variance) as variance, sum(declined) as declined
    from forecast
    left join lost using (batch_id, account_id)
    group by batch_id
)

select
    format(
        'since {} they have declined {}, where {} was expected; batch {} declined the most',
        any_value(watched_from), money_text(sum(declined)), money_text(sum(expected)), arg_max(batch_id, declined)
    ) as subject,
    coalesce(sum(declined), 0) - greatest(
        tolerated_decline_ratio() * sum(expected), sum(expected) + errors_for_predictions() * sqrt(sum(variance)), 0
    ) as excess_spend
from by_batch
cross join watched
