-- One row for each limit that an account was seen to have after a change was sent for it.
-- Key: none. Kept: in memory. Inputs: follow/followed_changes, prepare/terms/limit_history, results.change_outcomes
with recorded as (
    select batch_id, account_id, changed_on as seen_on, credit_limit as seen_limit, false as is_last
    from followed_changes
    inner join limit_history using (account_key)
    where changed_on > as_of and changed_on <= followed_to
)

select * from recorded
union all
-- Where earlier rows of accounts/ are overwritten, this is the only sign of a change.
select batch_id, account_id, followed_to, last_limit, true
from followed_changes
where last_limit is not null
union all
-- The day of such a change is then the first on which a refresh saw it.
select batch_id, account_id, state_since, last_limit, true
from (select batch_id, account_id, followed_to, last_limit, new_limit as seen_limit from followed_changes) as followed
inner join results.change_outcomes using (batch_id, account_id)
anti join recorded using (batch_id, account_id, seen_limit)
where state = 'applied' and last_limit = seen_limit and state_since < followed_to
