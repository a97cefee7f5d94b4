-- One row for each change of a batch that was recorded but never written, checked as a new one would be.
-- It stands if the latest date starts from the same limit, and goes at least as far.
-- Key: account_id. Kept: in memory. Inputs: changes/change_candidates, results.sent_changes
select
    sent.* exclude (batch_id, written_at),
    product,
    is_inferred,
    if(
        latest.current_limit = sent.current_limit
        and abs(latest.new_limit - latest.current_limit) >= abs(sent.new_limit - sent.current_limit),
        left_out, 'outdated'
    ) as left_out
from results.sent_changes as sent
left join change_candidates as latest using (account_id)
where batch_id = $batch_id
