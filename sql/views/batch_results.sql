-- One row for each batch and product.
-- Key: batch_id, product. Kept: as a view. Inputs: results.batches, results.change_outcomes
select
    batch_id,
    batches.as_of,
    kind,
    product,
    count(*) as changes,
    sum(expected_gain::decimal(24, 6))::double precision as expected_gain,
    sum(realised_gain::decimal(24, 6))::double precision as realised_gain,
    sum(spend_declined) as spend_declined,
    sum(declines)::bigint as declines
from change_outcomes
inner join batches using (batch_id)
group by batch_id, batches.as_of, kind, product
