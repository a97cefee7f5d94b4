-- One row for each limit that an account was seen to have after a change was sent for it.
-- Key: none. Kept: in memory. Inputs: changes/followed_changes, prepare/terms/limit_history
select batch_id, account_id, changed_on as seen_on, credit_limit as seen_limit, false as is_last
from followed_changes
inner join limit_history using (account_key)
where changed_on > as_of and changed_on <= followed_to
union all
-- Where earlier rows of accounts/ are overwritten, this is the only sign of a change.
select batch_id, account_id, followed_to, last_limit, true
from followed_changes
where last_limit is not null
