-- One row for each account record, with its standing and, if its limit is temporary, the day on which that ends.
-- An account whose last record has ended gains one more, which closes it.
-- `moment` orders an account's records. Where it ties, nothing says which of them is right.
-- Key: none. Kept: as a view. Inputs: lines/line_account_rows, prepare/terms/temporary_limits, standings
with stated as not materialized (
    select
        *,
        -- A record that ends on the day that it began comes before one that goes on.
        row(known_on, effective_utc, coalesce(effective_until > known_on, true)) as moment
    from line_account_rows
    -- An operator's override neither lists an account nor dates its terms.
    where not list_contains($override_loads::bigint[], load_id)
),

endings as (
    select *, greatest(effective_until, known_on) as ended_on
    from stated
    where
        account_id in (select account_id from line_account_rows where effective_until <= $as_of)
        -- A closed account's balance may still be reported.
        and (credit_limit is not null or status is not null or effective_until is not null)
    qualify row_number() over (partition by account_id order by moment desc, recency desc) = 1
)

select
    stated.*,
    standing,
    -- A file without the column limit_expires_on may repeat a temporary limit, which stays temporary.
    list_max([
        spell.last_on for spell in spells -- noqa: RF01
        if limit_expires_on = spell.last_on or ( -- noqa: RF01
            known_on between spell.first_on and spell.last_on -- noqa: RF01
            and (limit_expires_on is not null or coalesce(known_on < spell.lasting_from, true)) -- noqa: RF01
        )
    ]) as temporary_until
from stated
left join temporary_limits using (account_id, credit_limit)
left join standings using (status)
union all by name
select
    row_id,
    account_key,
    account_id,
    file,
    load_id,
    recency,
    ended_on as known_on,
    ended_on as balance_on,
    row(ended_on, timestamp 'infinity', true) as moment,
    'closed' as standing
from endings
where effective_until <= $as_of
