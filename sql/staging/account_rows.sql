-- One row for each account record of a shard known by the date. Repeats stay: a limit can return to an old value.
-- The earliest list that is dated by its name holds from the start, except for an account with an earlier history.
-- Key: row_id. Kept: as a view. Inputs: load_names, stored_accounts
with known as not materialized (
    select * from stored_accounts
    where account_key between $first_key and $last_key and known_on <= $as_of
),

histories as (
    select account_id, min(known_on) as first_on, min(known_on) filter (where credit_limit is not null) as limited_on
    from known
    where
        known_on > from_the_start()
        and known_on <= (select max(happened_on) from stored_accounts where known_on = from_the_start())
    group by account_id
),

placed as (
    select
        *,
        -- The date in that list's name is the date of its balances in any case.
        coalesce(nullif(known_on, from_the_start()), happened_on) as balance_on,
        if(limited_on <= balance_on or (first_on <= balance_on and balance_on <= $as_of), balance_on, known_on)
            as holds_from
    from known
    left join histories using (account_id)
)

select
    row_id,
    account_key,
    account_id,
    source_id as customer_id,
    holds_from as known_on,
    load_names.file,
    load_names.load_id,
    credit_limit,
    statement_day,
    status,
    is_past_due,
    opt_out,
    balance_on,
    columns(lambda name: list_contains($facts::varchar[], name)),
    -- A row with no time counts as the first of its day.
    coalesce(happened_at, instant(balance_on::timestamp, null, $zone), from_the_start()) as effective_utc,
    row(holds_from, effective_utc, load_names.name_order, row_id) as recency
from placed
inner join load_names on load_of(row_id) = load_names.load_id
where holds_from <= $as_of
