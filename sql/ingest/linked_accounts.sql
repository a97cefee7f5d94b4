-- One row for a file of accounts: the first line on which a column names another of its accounts, if many of the
-- column's values do.
-- Key: one row. Kept: in memory. Inputs: ingest/typed_rows, other_ids
with naming as (
    select line, other_id in (select account_id from typed_rows where account_id is not null) as is_account
    from other_ids
    inner join typed_rows on line = line_of(row_id)
    where other_id != '' and other_id != account_id
)

select if(avg(is_account::int) >= linked_share(), min(line) filter (where is_account), null) as line
from naming
