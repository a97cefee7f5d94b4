-- One row for each change that was sent, with the days that speak for it: up to the next change for any of its cards,
-- or today. It is followed on the line that its cards are on now. After a split, that is an open one with its new
-- limit, or else with its old one.
-- Key: batch_id, account_id. Kept: in memory. Inputs: lines/line_cards, prepare/accounts/accounts, results.sent_cards,
--     results.sent_changes
with cards as (
    select batch_id, sent_cards.account_id, card_id, coalesce(line_key, key_of(card_id)) as account_key
    from results.sent_cards
    left join line_cards on key_of(card_id) = line_cards.account_key
),

keyed as (
    select
        sent.*,
        account_key,
        product,
        closed_on,
        interchange_rate,
        funding_rate,
        coalesce(segment = 'closed', false) as is_closed,
        coalesce(limit_dated_from <= sent.as_of, false) as has_limit_history,
        -- A temporary limit says nothing of the lasting one.
        if(temporary_until is null, accounts.current_limit, null) as limit_now
    from results.sent_changes as sent
    inner join cards using (batch_id, account_id)
    left join (select * exclude (account_id) from accounts) as accounts using (account_key)
    qualify row_number() over (
        partition by batch_id, account_id
        order by segment is null, is_closed, limit_now != new_limit, limit_now != sent.current_limit, account_key
    ) = 1
),

covered as (
    select batch_id, account_id, as_of, current_limit, account_key, card_id
    from keyed
    inner join (select * exclude (account_key) from cards) as ids using (batch_id, account_id)
),

next_changes as (
    select
        this.batch_id,
        this.account_id,
        arg_min(later.as_of, later.batch_id) as next_on,
        arg_min(later.current_limit, row(later.batch_id, later.account_id)) as next_limit
    from covered as this
    inner join covered as later using (account_key, card_id)
    where later.batch_id > this.batch_id
    group by all
)

select
    keyed.*,
    next_on is not null as has_next,
    coalesce(next_on, $as_of::date) as followed_to,
    coalesce(next_limit, limit_now) as last_limit
from keyed
left join next_changes using (batch_id, account_id)
