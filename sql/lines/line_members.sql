-- One row for each account that is part of a credit line with another id than its own.
-- A line's id may be that of an account, which is then part of the line too, unless it has a line_id of its own.
-- Key: account_key. Kept: by date. Inputs: staging/account_rows
with recursive stated as (
    select account_key, account_id, arg_max(line_id, recency) as line_id
    from account_rows
    where line_id is not null
    group by all
    having arg_max(account_rows.line_id, recency) != account_id
),

-- A card that is reissued twice names the card before it. The chain is followed from the first, which names no other.
chains (account_id, first_id) as (
    select distinct account_id, account_id as first_id from account_rows
    where account_id in (select line_id from stated) and account_id not in (select account_id from stated)
    union all
    select stated.account_id, chains.first_id from stated inner join chains on stated.line_id = chains.account_id
)

select
    account_key,
    account_id,
    key_of(coalesce(first_id, stated.line_id)) as line_key,
    coalesce(first_id, stated.line_id) as line_id
from stated
left join chains using (account_id)
order by line_key, account_key
