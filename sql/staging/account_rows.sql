-- One shard's account records, as known on the as-of date. Repeats stay: a limit can return to an old value.
select
    account_key,
    account_id,
    known_on,
    load_names.file,
    credit_limit,
    statement_day,
    status,
    row(known_on, load_names.file, row_id) as recency
from stored_accounts
inner join load_names on (row_id >> 32) = load_names.load_id
where account_key between getvariable('first_key') and getvariable('last_key') and known_on <= getvariable('as_of')
