-- One row for each day on which the extracts show an account's limit changing. The first limit seen is no change.
-- Key: account_key, changed_on. Kept: by date. Inputs: lines/line_limits_and_cash, prepare/accounts/profiles,
--     prepare/terms/recorded_limits
with records as (
    select account_key, min(known_on) as first_on, count(distinct credit_limit) > 1 as has_changes
    from recorded_limits
    group by account_key
),

-- Where the accounts feed shows no change, the limits on the authorisations may.
witnessed as (
    select account_key, current_limit, authorised_limit != current_limit as is_disputed, first_on
    from profiles
    left join records using (account_key)
    where had_other_limit and not coalesce(has_changes, false)
),

authorised as (
    select account_key, known_on, authorised_utc, credit_limit, is_disputed, first_on, current_limit
    from line_limits_and_cash
    inner join witnessed using (account_key)
    -- The accounts feed wins a dispute from its own date on.
    where credit_limit is not null and (not is_disputed or first_on = from_the_start() or known_on < first_on)
),

sightings as (
    select account_key, known_on, null::timestamp as seen_utc, credit_limit
    from recorded_limits
    semi join (select * from records where has_changes) as changing using (account_key)
    union all
    select account_key, known_on, authorised_utc, credit_limit from authorised
    union all
    -- An undated limit that the last authorisation did not show has come since then.
    select account_key, greatest(first_on, max(known_on)), timestamp 'infinity', current_limit
    from authorised
    where is_disputed
    group by account_key, first_on, current_limit
),

steps as (
    select *, lag(credit_limit) over in_order as limit_before, row_number() over in_order as step
    from sightings
    window in_order as (partition by account_key order by known_on, seen_utc, credit_limit)
    qualify limit_before != credit_limit
),

-- A limit that is mistyped in the morning and corrected in the afternoon changes once.
changes as (
    select
        account_key,
        known_on,
        arg_max(steps.credit_limit, step) as credit_limit,
        arg_min(limit_before, step) as previous_limit
    from steps
    group by account_key, known_on
    having arg_max(steps.credit_limit, step) != previous_limit
)

select
    account_key,
    known_on as changed_on,
    lead(known_on) over in_order as replaced_on,
    credit_limit,
    previous_limit,
    -- Going back to where it stood before a brief rise is the end of a temporary limit, and no cut.
    credit_limit < previous_limit and not coalesce(
        credit_limit >= lag(previous_limit) over in_order
        and known_on - lag(known_on) over in_order <= brief_rise_days(),
        false
    )
    -- Nor is a real limit in place of a placeholder.
    and not (is_filler(previous_limit) or (credit_limit > 0 and previous_limit > unreal_limit_ratio() * credit_limit))
        as is_cut
from changes
window in_order as (partition by account_key order by known_on)
