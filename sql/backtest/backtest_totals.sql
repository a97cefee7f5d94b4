-- One row for each date, method, target and third of accounts by usual spend.
-- Key: as_of, method, target, band. Kept: in memory. Inputs: replays
with banded as (
    select
        *,
        ['low', 'middle', 'high'][ntile(3) over (partition by as_of, method, target order by usual_spend, account_key)]
            as band
    from replays
)

select
    as_of,
    $run_id as run_id,
    method,
    target,
    band,
    count(*) as cycles,
    sum(predicted::decimal(18, 8)) as promised_declines,
    count(*) filter (where declined) as declines,
    sum(loss::decimal(24, 8)) as loss_total,
    sum(profit::decimal(24, 8)) as profit_total
from banded
group by all
order by all
