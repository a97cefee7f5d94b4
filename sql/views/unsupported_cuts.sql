-- One row for each cut that was sent, where its date as now published recommends no cut, or a smaller one.
-- A corrected limit may also be so low that the change is no cut at all.
-- Key: batch_id, account_id. Kept: as a view. Inputs: results.change_outcomes, results.recommendations
select
    sent.batch_id,
    sent.as_of,
    sent.account_id,
    sent.current_limit,
    sent.new_limit,
    sent.state,
    restated.action,
    restated.recommended_limit,
    coalesce(
        restated.reason, 'The restated date has no recommendation under this id. It may have joined a credit line.'
    ) as reason
from change_outcomes as sent
left join recommendations as restated on sent.as_of = restated.as_of and sent.account_id = restated.account_id
where
    sent.new_limit < sent.current_limit and sent.as_of in (select as_of from recommendations)
    and (
        restated.action = 'decrease'
        and restated.recommended_limit <= sent.new_limit and sent.new_limit < restated.current_limit
    ) is not true
