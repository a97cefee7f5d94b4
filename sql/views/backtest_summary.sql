-- One row for each method, target and band of the latest backtest.
-- Key: method, target, band. Kept: as a view. Inputs: results.backtest
with totals as (
    select
        method,
        target,
        coalesce(band, 'all') as band,
        sum(cycles)::bigint as cycles,
        sum(promised_declines) / sum(cycles) as promised_rate,
        sum(declines)::float8 / sum(cycles) as realised_rate,
        sum(loss_total) / sum(cycles) as quantile_loss,
        sum(profit_total) / sum(cycles) as realised_profit
    from backtest
    where run_id = (select max(run_id) from backtest)
    group by method, target, rollup (backtest.band)
),

wilson as (
    select
        *,
        (realised_rate + 1.9208 / cycles) / (1 + 3.8416 / cycles) as centre,
        1.96 * sqrt(realised_rate * (1 - realised_rate) / cycles + 0.9604 / cycles / cycles) / (1 + 3.8416 / cycles)
            as margin
    from totals
)

select
    method,
    target,
    band,
    cycles,
    promised_rate,
    realised_rate,
    greatest(centre - margin, 0) as realised_low,
    centre + margin as realised_high,
    quantile_loss,
    realised_profit
from wilson
