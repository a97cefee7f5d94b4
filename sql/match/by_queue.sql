-- One row for each posting paired by its place in a queue.
-- Long runs of one held amount, such as fares, post in the order they were authorised. Each posting takes the
-- next hold that has not expired: place = max(previous place + 1, oldest live hold), a running maximum.
-- Key: posting_row. Kept: in memory. Inputs: match/fares, unmatched_charges, unmatched_holds
with waiting as (
    select p.*, fares.fare, row_number() over (by_fare order by p.known_on, p.row_id) as turn
    from (select * from unmatched_charges semi join fares using (account_key)) as p
    asof join fares on p.account_key = fares.account_key and p.amount >= fares.fare
    where
        case
            when not $tolerant then p.amount = fares.fare and p.transacted_on is null
            when is_pump(p.mcc) then fares.fare = 1
            else is_tipped(p.mcc) and p.amount <= highest_tip_ratio() * fares.fare
        end
    window by_fare as (partition by p.account_key, fares.fare)
    qualify count(*) over by_fare >= shortest_queue()
),

queue as (
    select
        *, amount as fare, row_number() over (partition by account_key, amount order by authorised_utc, row_id) as place
    from unmatched_holds as holds
    semi join waiting on holds.account_key = waiting.account_key and holds.amount = waiting.fare
),

queue_days as (
    select account_key, fare, known_on, min(place) as place from queue group by all
),

placed as (
    select p.*, p.turn + max(oldest.place - p.turn) over (partition by p.account_key, p.fare order by p.turn) as place
    from waiting as p
    asof join queue_days as oldest
        on
            p.account_key = oldest.account_key and p.fare = oldest.fare
            and p.known_on - usual_days_to_post() <= oldest.known_on
)

select
    p.row_id as posting_row,
    a.row_id as auth_row,
    rule_name(
        a.network_id = p.network_id,
        a.auth_code = p.auth_code,
        case when p.amount = p.fare then 'exact_amount' when is_pump(p.mcc) then 'fuel' else 'tip' end
    ) as rule,
    a.authorised_utc,
    a.mcc
from placed as p
inner join queue as a using (account_key, fare, place)
where
    a.known_on <= p.known_on
    and keys_allow(a.network_id = p.network_id, a.auth_code = p.auth_code)
    and could_be_same_merchant(a.merchant, p.merchant)
