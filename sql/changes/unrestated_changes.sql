-- One row for each of one date's changes of format 3 whose recommendation has not been published again since.
-- Key: batch_id, account_id. Kept: in memory. Inputs: results.published_dates, unlisted
select batch_id, account_id
from unlisted
inner join results.published_dates using (as_of)
where date_trunc('second', published_at) <= written_at
