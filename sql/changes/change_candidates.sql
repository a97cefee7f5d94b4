-- One row for each of a date's changes of the kind asked for, with the reason to leave it out of a batch, if any.
-- The terms and the rows here are the newest that are loaded, whatever their dates.
-- Key: account_id. Kept: in memory. Inputs: changes/earlier_changes, changes/later_balances, changes/later_limits,
--     changes/moved_lines, changes/proposed_changes, prepare/terms/line_terms, prepare/terms/overrides
with newest as (
    select account_key, standing, is_past_due, opt_out, min_limit as newest_min, max_limit as newest_max from line_terms
),

changes as (
    select
        *,
        $kind = 'decreases' as is_cut,
        if($kind = 'restorations', least(recommended_limit, current_limit + taken, first_limit), recommended_limit)
        ::decimal(18, 2) as new_limit,
        list_has_any($no_increase_when::varchar[], [
            if(is_past_due, 'past_due', ''),
            if(opt_out, 'opted_out', ''),
            if(standing = 'unknown', 'unknown_status', '')
        ]) as bars_increase
    from proposed_changes
    left join earlier_changes using (account_id)
    left join later_balances using (account_key)
    left join newest using (account_key)
    left join overrides using (account_key)
    where $kind != 'restorations' or (taken > 0 and first_limit > current_limit)
)

select
    as_of,
    account_id,
    current_limit,
    new_limit,
    reason_code,
    replace(
        notice, ' to ' || money_text(recommended_limit) || ' because', ' to ' || money_text(new_limit) || ' because'
    ) as notice,
    product,
    coalesce(balance_source, 'inferred') = 'inferred' as is_inferred,
    -- An increase seldom adds profit. Its worth is the declines that it avoids.
    if(is_cut, expected_profit - current_expected_profit, current_decline_probability - decline_probability) as worth,
    case
        when is_pending then 'pending'
        when was_reversed and is_cut then 'reversed'
        when no_change_until > $decided_on then 'protected'
        when account_id in (select account_id from moved_lines) then 'line'
        when standing in ('closed', 'restricted') or if(is_cut, standing = 'unknown', bars_increase) then 'status'
        when account_key in (select account_key from later_limits) then 'limit'
        when is_cut and new_limit < newest_min then 'limit'
        when not is_cut and new_limit > newest_max and newest_max != coalesce(max_limit, 0) then 'limit'
        when is_cut and new_limit < greatest(owed, $peak_headroom * highest_balance) then 'balance'
        -- An account that our own cut has put over its limit may still get that cut back.
        when
            not is_cut and owed > if(reason_code = 'declined_after_cut', new_limit, current_limit)
            and list_contains($no_increase_when::varchar[], 'over_limit')
            then 'balance'
    end as left_out
from changes
