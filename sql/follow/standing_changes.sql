-- One row for each change and each run of days on which it held the same amount of limit back, or added it.
-- A cut stands beneath later cuts, until the limit rises again. A rise first gives back the earlier cuts, so only the
-- rest of it is its own. The rows of one day therefore add up to all that our changes have done to the limit.
-- Key: batch_id, account_id, first_on. Kept: in memory. Inputs: follow/change_states, follow/followed_changes,
--     follow/limits_since_sent
with seen as (
    select account_key, seen_on, arg_min(seen_limit, row(is_last, batch_id)) as seen_limit
    from limits_since_sent
    inner join followed_changes using (batch_id, account_id)
    group by account_key, seen_on
),

made as (
    select change_states.*, account_key, followed_to, closed_on
    from change_states
    inner join followed_changes using (batch_id, account_id)
),

spells as (
    select
        made.*,
        seen_on as first_on,
        least(lead(seen_on, 1, $as_of::date + 1) over by_day, closed_on) as ended_on,
        case
            when seen_on <= followed_to then seen_limit
            when observed_limit >= current_limit then observed_limit
            else least(max(seen_limit) filter (where seen_on >= followed_to) over by_day, current_limit)
        end as own_limit,
        current_limit - if(
            seen_on >= applied_on,
            least(greatest(own_limit, least(current_limit, new_limit)), greatest(current_limit, new_limit)),
            own_limit
        ) as released
    from made
    inner join seen using (account_key)
    where seen_on >= least(applied_on, altered_on)
    window by_day as (partition by batch_id, account_id order by seen_on)
),

given_back as (
    select made.batch_id, made.account_id, sum(earlier.released) as given_back
    from made
    inner join spells as earlier using (account_key)
    where
        earlier.batch_id < made.batch_id and earlier.released > 0
        and made.as_of >= earlier.first_on and made.as_of < earlier.ended_on
    group by all
)

select
    batch_id,
    account_id,
    account_key,
    current_limit,
    first_on,
    ended_on,
    if(released < 0, least(released + coalesce(given_back, 0), 0), released) as own_release
from spells
left join given_back using (batch_id, account_id)
where ended_on > first_on and own_release != 0
