-- One row for each stored account row of a shard, with a `mark` that stands for all that it says but its balance.
-- A temporary limit can end while a list repeats it, so the mark changes then too.
-- Key: row_id. Kept: as a view. Inputs: list_roles, stored_accounts, stored_expiries
with expiries as (
    select account_key, list(distinct limit_expires_on) as expiry_days
    from stored_expiries
    where account_key between $first_key and $last_key and limit_expires_on is not null
    group by account_key
)

select
    stored_accounts.*,
    -- The first list holds from the start, but takes its place among the others by the date in its name.
    coalesce(nullif(known_on, from_the_start()), happened_on, known_on) as listed_on,
    hash(
        layout, len(list_filter(expiry_days, lambda day: day < known_on)),
        *columns(stored_accounts.* exclude (row_id, known_on, happened_on, happened_at, balance)) -- noqa: PRS
    ) as mark,
    family,
    name_order,
    is_own,
    is_latest
from stored_accounts
inner join list_roles on load_of(row_id) = list_roles.load_id
left join expiries using (account_key)
where account_key between $first_key and $last_key and known_on <= $as_of
