-- One row for a feed's latest weeks: the median account's busiest month of purchases, as a multiple of its limit.
-- Key: one row. Kept: in memory. Inputs: recent_rows, response_codes
with limits as (
    select account_key, max(credit_limit) as credit_limit
    from recent_rows
    where credit_limit > 0
    group by account_key
),

months as (
    select account_key, sum(amount) as spend
    from recent_rows
    left join response_codes using (response_code)
    where
        kind = 'purchase' and list_contains($load_ids::bigint[], load_of(row_id))
        and coalesce(outcome, 'approved') = 'approved'
    group by account_key, date_trunc('month', known_on)
),

multiples as (
    select max(spend / credit_limit) as multiple
    from months
    inner join limits using (account_key)
    group by account_key
)

select coalesce(median(multiple), 0) as multiple
from multiples
