-- One row for each proposed change whose cards were covered by changes in earlier batches, under whatever id.
-- Key: account_id. Kept: in memory. Inputs: changes/proposed_cards, changes/proposed_changes, results.change_outcomes,
--     results.sent_cards
with covering as (
    select distinct proposed_cards.account_id as proposed_id, batch_id, sent_cards.account_id
    from proposed_cards
    inner join results.sent_cards using (card_id)
    where batch_id < $batch_id
)

select
    proposed_id as account_id,
    bool_or(
        state = 'pending'
        -- Another limit does not answer a change if the line is another too, or if it may be a correction.
        or (
            state = 'different' and $decided_on <= last_day_to_apply(sent.as_of, written_at)
            and (new_limit < sent.current_limit) = ($kind = 'decreases')
            and (sent.account_id != proposed_id or coalesce(limit_since <= sent.as_of, true))
        )
    ) as is_pending,
    bool_or(
        state = 'reversed' and new_limit < sent.current_limit
        and state_since > $decided_on::date - days_reversals_count()
    ) as was_reversed,
    sum(limit_released) as taken,
    max(sent.current_limit) filter (where limit_released > 0) as first_limit
from covering
inner join results.change_outcomes as sent using (batch_id, account_id)
inner join proposed_changes on covering.proposed_id = proposed_changes.account_id
group by proposed_id
