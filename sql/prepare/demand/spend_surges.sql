-- One row for each account whose spend in the last two or four weeks is far above its earlier rate, beyond chance.
-- Key: account_key. Kept: in memory. Inputs: prepare/accounts/profiles, prepare/demand/purchases
with sums as (
    select
        account_key,
        days,
        sum(amount) filter (where purchased_at >= $until::timestamp - to_days(days)) as recent,
        sum(amount) filter (where purchased_at < $until::timestamp - to_days(days)) as earlier,
        sum(amount::double ** 2) filter (where purchased_at < $until::timestamp - to_days(days)) as earlier_squares
    from purchases
    cross join (select unnest([14, 28]) as days) as windows
    group by account_key, days
),

scaled as (
    select
        account_key,
        recent,
        days / greatest(least(history_days, $lookback_days) - days, 1) as share,
        share * coalesce(earlier, 0) as usual,
        -- Of a sum of purchases that arrive at random.
        sqrt(share * coalesce(earlier_squares, 0)) as deviation
    from sums
    inner join profiles using (account_key)
    where least(history_days, $lookback_days) >= 2 * days
)

select distinct account_key
from scaled
where recent > surge_ratio() * usual and recent > usual + surge_deviations() * deviation
