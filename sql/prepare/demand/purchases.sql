-- One row for each purchase in the look-back, with a run of one card's purchases close together merged at its start.
-- Key: own_key, purchased_at. Kept: by date. Inputs: prepare/demand/demand
with chosen as (
    select account_key, own_key, purchased_at, amount
    from demand
    where purchased_at >= $since and (len($merchant_codes) = 0 or list_contains($merchant_codes, mcc))
),

running as (
    select
        *,
        coalesce(epoch_us(purchased_at) - lag(epoch_us(purchased_at)) over history > $merge_minutes * 6e7, true)
            as starts_run,
        coalesce(epoch_us(lead(purchased_at) over history) - epoch_us(purchased_at) > $merge_minutes * 6e7, true)
            as ends_run
    from chosen
    window history as (partition by own_key order by purchased_at)
),

-- Most purchases stand alone, and are spared a second sort.
runs as (
    select *, count(*) filter (where starts_run) over (partition by own_key order by purchased_at) as run
    from running
    where not (starts_run and ends_run)
)

select account_key, own_key, purchased_at, amount from running
where starts_run and ends_run
union all
select account_key, own_key, min(purchased_at), sum(amount)::decimal(18, 2) from runs
group by account_key, own_key, run
