-- Long runs of one amount, such as fares, post in the order they were authorised. Each posting takes the
-- next hold that has not expired: place = max(previous place + 1, oldest live hold), a running maximum.
with runs as (
    select account_key, amount from charges where transacted_on is null group by all having count(*) >= 8
),

queue as (
    select *, row_number() over (partition by account_key, amount order by authorised_at, row_id) as place
    from holds
    semi join runs using (account_key, amount)
),

queue_days as (
    select account_key, amount, known_on, min(place) as place from queue group by all
),

waiting as (
    select *, row_number() over (partition by account_key, amount order by known_on, row_id) as turn
    from charges
    semi join runs using (account_key, amount)
    where transacted_on is null
),

placed as (
    select
        p.*,
        p.turn + max(oldest.place - p.turn) over (partition by p.account_key, p.amount order by p.turn) as place
    from waiting as p
    asof join queue_days as oldest
        on p.account_key = oldest.account_key and p.amount = oldest.amount and p.known_on - 14 <= oldest.known_on
)

select
    p.row_id as posting_row,
    a.row_id as auth_row,
    rule_name(a.network_id = p.network_id, a.auth_code = p.auth_code, 'exact_amount') as rule,
    a.authorised_at,
    a.mcc
from placed as p
inner join queue as a using (account_key, amount, place)
where
    a.known_on <= p.known_on
    and keys_allow(a.network_id = p.network_id, a.auth_code = p.auth_code)
    and could_be_same_merchant(a.merchant, p.merchant)
