-- One row for each batch, product and state.
-- Key: batch_id, product, state. Kept: as a view. Inputs: results.batches, results.change_outcomes
select
    batch_id,
    batches.as_of,
    kind,
    product,
    state,
    count(*) as changes,
    sum(current_limit - new_limit) as limit_to_release,
    sum(limit_released) as limit_released
from change_outcomes
inner join batches using (batch_id)
group by batch_id, batches.as_of, kind, product, state
