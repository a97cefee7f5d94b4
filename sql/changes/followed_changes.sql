-- One row for each change that was sent, with the days that speak for it: up to its account's next change, or today.
-- The account may have become part of a credit line since.
-- Inputs: plan/line_members, prepare/accounts, results.sent_changes
with keyed as (
    select sent_changes.*, coalesce(line_key, key_of(sent_changes.account_id)) as account_key
    from results.sent_changes
    left join line_members on key_of(sent_changes.account_id) = line_members.account_key
)

select
    keyed.*,
    product,
    coalesce(segment = 'closed', false) as is_closed,
    lead(batch_id) over by_batch is not null as has_next,
    lead(keyed.as_of, 1, $as_of::date) over by_batch as followed_to,
    -- A temporary limit says nothing of the lasting one.
    coalesce(lead(keyed.current_limit) over by_batch, if(temporary_until is null, accounts.current_limit, null))
        as last_limit
from keyed
left join accounts using (account_key)
window by_batch as (partition by account_key order by batch_id)
