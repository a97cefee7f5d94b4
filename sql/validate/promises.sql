-- One row for each earlier prediction, against what happened: the latest published date's that is old enough to
-- judge, and the backtest's.
-- Key: subject. Kept: in memory. Inputs: prepare/accounts/accounts, prepare/demand/purchases, results.backtest,
--     results.portfolio_summary, results.recommendations, validate/judged_date
with predicted as (
    select
        accounts.account_key,
        earlier.as_of,
        earlier.decline_cap_limit,
        earlier.max_decline_probability as own_cap,
        coalesce(earlier.cover_days, $statement_days + earlier.payment_lag_days) as cover,
        earlier.as_of + 1 + cover::int as ends_on
    from results.recommendations as earlier
    inner join accounts using (account_id)
    where earlier.as_of = (select judged_on from judged_date) and earlier.decline_cap_limit is not null
    order by accounts.account_key
    limit 20000 -- a sample, which is enough
),

observed as (
    select
        predicted.as_of,
        coalesce(sum(amount) filter (where purchased_at >= predicted.as_of + 1 and purchased_at < ends_on), 0)
        > any_value(decline_cap_limit) as declined,
        any_value(own_cap) as own_cap,
        least(any_value(cover) / $statement_days, 1) as cycles
    from predicted
    left join (
        select * from purchases where account_key <= (select max(account_key) from predicted)
    ) as later using (account_key)
    group by predicted.as_of, account_key
),

records as (
    select
        'the limits published for ' || as_of as source,
        sum(cycles) as cycles,
        sum(cycles * coalesce(own_cap, max_decline_probability)) as predicted,
        count(*) filter (where declined) as declines
    from observed
    inner join results.portfolio_summary using (as_of)
    group by as_of
    union all
    select 'the backtest at ' || target, sum(cycles), sum(promised_declines), sum(declines)
    from results.backtest
    where
        run_id = (select max(run_id) from results.backtest)
        and method = $model and target in ('1%', '5%') and as_of between $first_day and $as_of
    group by target
)

select
    format('{} predicted {:.1f}% and observed {:.1f}%', source, 100 * predicted / cycles, 100 * declines / cycles)
        as subject,
    declines - greatest(tolerated_decline_ratio() * predicted, beyond_chance(predicted, errors_for_predictions()))
        as excess_declines
from records
