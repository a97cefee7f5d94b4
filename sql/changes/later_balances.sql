-- One row for each proposed change: its highest balance after the date, and what it owes by the newest rows.
-- Those rows are not matched, so a hold that has posted since may count twice. That errs high.
-- Key: account_key. Kept: in memory. Inputs: changes/proposed_cards, changes/proposed_changes, lines/line_account_rows,
--     prepare/terms/line_terms, staging/authorisations, staging/pending_postings, staging/postings
with cards as (
    select key_of(card_id) as card_key, key_of(account_id) as account_key from proposed_cards
),

later as (
    select account_key as card_key, 'posted' as state, known_on, amount from postings
    where known_on > $decided_on
    union all
    select account_key, 'pending', known_on, amount from pending_postings
    where known_on > $decided_on
    union all
    select account_key, 'approved', known_on, amount from authorisations
    where known_on > $decided_on and outcome = 'approved' and kind in ('purchase', 'cash', 'fee')
),

running as (
    select account_key, known_on, sum(sum(amount)) over (partition by account_key order by known_on) as net
    from later
    inner join cards using (card_key)
    where state = 'posted'
    group by account_key, known_on
),

posted as (
    select account_key, max(net) as highest_net, arg_max(net, known_on) as last_net from running group by account_key
),

-- An approval is a hold, unless a posting has the same amount.
amounts as (
    select
        account_key,
        amount,
        greatest(count(*) filter (where state = 'approved'), count(*) filter (where state = 'pending'))
        - count(*) filter (where state = 'posted') as still_held
    from later
    inner join cards using (card_key)
    where amount > 0
    group by account_key, amount
),

held as (
    select account_key, sum(amount * greatest(still_held, 0)) as later_holds from amounts group by account_key
),

last_reports as (
    select account_key, key_of(account_id) as card_key, balance_on, balance
    from line_account_rows
    where balance is not null and balance_on > $decided_on
    qualify row_number() over (partition by account_id order by balance_on desc, effective_utc desc, balance desc) = 1
),

reported as (
    select
        account_key,
        sum(balance + (
            select coalesce(sum(amount), 0) from later
            where later.card_key = last_reports.card_key and state = 'posted' and known_on > balance_on
        )) as reported_now
    from last_reports
    group by account_key
)

select
    account_key,
    greatest(balance + highest_net, reported_now) as highest_balance,
    greatest(balance + coalesce(last_net, 0), reported_now) + holds + coalesce(later_holds, 0)
    + coalesce(line_terms.unbilled_amount, proposed_changes.unbilled_amount, 0) as owed
from proposed_changes
left join line_terms using (account_key)
left join posted using (account_key)
left join held using (account_key)
left join reported using (account_key)
