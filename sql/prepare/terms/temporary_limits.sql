-- One row for each account and limit that was granted for a time, with those spells. A spell is cut short by a later
-- record that has the same limit and leaves its own limit_expires_on empty.
-- Key: account_id, credit_limit. Kept: in memory. Inputs: lines/line_account_rows
with granted as (
    select account_id, credit_limit, limit_expires_on, min(known_on) as first_on, min(effective_utc) as granted_utc
    from line_account_rows
    where limit_expires_on >= known_on and credit_limit is not null
    group by all
),

unlimited as (
    select account_id, credit_limit, known_on, effective_utc
    from line_account_rows
    where limit_expires_on is null and list_contains($expiry_loads::bigint[], load_id)
),

ended as (
    select granted.account_id, granted.credit_limit, first_on, limit_expires_on, min(known_on) as lasting_from
    from granted
    left join unlimited
        on
            granted.account_id = unlimited.account_id and granted.credit_limit = unlimited.credit_limit
            and effective_utc > granted_utc and known_on >= first_on
    group by all
)

select
    account_id,
    credit_limit,
    list({ 'first_on': first_on, 'last_on': limit_expires_on, 'lasting_from': lasting_from }) as spells
from ended
group by all
