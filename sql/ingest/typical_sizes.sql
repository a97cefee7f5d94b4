-- One row for a file: how large its purchases and its limits usually are, from a sample of its rows.
-- Key: one row. Kept: in memory. Inputs: ingest/typed_rows
select
    median(abs(amount)::double) filter (where amount != 0 and kind in ('purchase', 'refund', 'reversal')) as amount,
    count(*) filter (where amount != 0 and kind in ('purchase', 'refund', 'reversal')) as amounts,
    median(credit_limit::double) filter (where credit_limit > 0) as credit_limit,
    count(*) filter (where amount < 0 and kind != 'payment') / nullif(count(amount), 0) as negative_share
from typed_rows
where known_on is not null and line_of(row_id) % $every = 0
