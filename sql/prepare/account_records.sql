-- One row for each account record, with its standing and, if its limit is temporary, the day on which that ends.
-- A later record that repeats a temporary limit is temporary too, until that day or while it repeats the day as well.
-- Inputs: staging/account_rows, standings
-- Built as a view.
with granted as (
    select account_id, credit_limit, limit_expires_on, min(known_on) as first_on
    from account_rows
    where limit_expires_on >= known_on and credit_limit is not null
    group by all
),

temporary as (
    select account_id, credit_limit, list({ 'first_on': first_on, 'last_on': limit_expires_on }) as spells
    from granted
    group by all
)

select
    account_rows.*,
    standing,
    list_max([
        spell.last_on for spell in spells -- noqa: RF01
        if known_on between spell.first_on and spell.last_on or limit_expires_on = spell.last_on -- noqa: RF01
    ]) as temporary_until
from account_rows
left join temporary using (account_id, credit_limit)
left join standings using (status)
-- An operator's override neither lists an account nor dates its terms.
where not list_contains($override_loads::bigint[], load_id)
