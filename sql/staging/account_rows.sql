-- One row for each account record of a shard known by the date. Repeats stay: a limit can return to an old value.
-- Inputs: load_names, stored_accounts
-- Built as a view.
select
    account_key,
    account_id,
    source_id as customer_id,
    known_on,
    load_names.file,
    load_names.load_id,
    credit_limit,
    statement_day,
    status,
    is_past_due,
    opt_out,
    balance,
    -- The earliest list holds from the start, but its balances are those of the date in its name.
    coalesce(nullif(known_on, from_the_start()), happened_on) as balance_on,
    unbilled_amount,
    opened_on,
    limit_expires_on,
    line_id,
    interchange_rate,
    funding_rate,
    min_limit,
    max_limit,
    product,
    no_change_until,
    row(known_on, load_names.name_order, row_id) as recency
from stored_accounts
inner join load_names on load_of(row_id) = load_names.load_id
where account_key between $first_key and $last_key and known_on <= $as_of
