-- One row for each change that was sent, with what became of it.
-- Key: batch_id, account_id. Kept: in memory. Inputs: follow/followed_changes, follow/limits_since_sent
with sightings as (
    select
        *,
        min(seen_on) filter (where seen_limit = new_limit) over (partition by batch_id, account_id) as applied_on
    from followed_changes
    inner join limits_since_sent using (batch_id, account_id)
),

events as (
    select
        batch_id,
        account_id,
        any_value(applied_on) as applied_on,
        -- Any other value that comes much later is the bank's own decision.
        min(seen_on) filter (
            where seen_limit != current_limit and seen_on > as_of and seen_on <= last_day_to_apply(as_of, written_at)
            -- If the history shows no change, the limit that it was sent from has only been corrected.
            and not (is_last and has_limit_history)
        ) as altered_on,
        -- Back toward the old limit, in whole or in part.
        min(seen_on) filter (
            where seen_on > applied_on and seen_on <= applied_on + days_reversals_count()
            and sign(seen_limit - new_limit) = sign(current_limit - new_limit)
        ) as undone_on,
        max(seen_on) filter (where not is_last) as last_changed_on,
        arg_max(seen_limit, row(seen_on, is_last)) as observed_limit
    from sightings
    group by batch_id, account_id
),

judged as (
    select
        *,
        case
            when undone_on is not null and observed_limit != new_limit then 'reversed'
            when applied_on is not null then 'applied'
            when altered_on is not null then if(observed_limit = current_limit, 'reversed', 'different')
            when has_next or is_closed or followed_to > last_day_to_apply(as_of, written_at) then 'lapsed'
            else 'pending'
        end as state,
        least(current_limit, new_limit) as lower_limit,
        greatest(current_limit, new_limit) as higher_limit
    from followed_changes
    left join events using (batch_id, account_id)
)

select
    batch_id,
    as_of,
    account_id,
    current_limit,
    new_limit,
    reason_code,
    notice,
    written_at,
    state,
    case state
        when 'pending' then as_of
        when 'applied' then applied_on
        when 'different' then altered_on
        when 'reversed' then coalesce(undone_on, last_changed_on, followed_to)
        else least(last_day_to_apply(as_of, written_at) + 1, followed_to)
    end as state_since,
    observed_limit,
    case
        when is_closed or state in ('pending', 'lapsed') then 0
        when state = 'different' then current_limit - observed_limit
        -- What the bank has done since, beyond the change itself, is not the change's doing.
        else current_limit - least(greatest(observed_limit, lower_limit), higher_limit)
    end as limit_released,
    product,
    applied_on,
    altered_on
from judged
