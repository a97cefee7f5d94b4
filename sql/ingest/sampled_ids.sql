-- One row for each of a few of a file's accounts: its id, and a short mark that is the same however that is written.
-- Every file takes the lowest marks, so files with the same accounts sample the same ones.
-- Key: mark. Kept: in memory. Inputs: ingest/typed_rows
with ids as (
    select distinct account_id from typed_rows where known_on is not null
),

marked as (
    select
        left(md5(bare_id(account_id)), 8) as mark,
        account_id
    from ids
)

select
    mark,
    any_value(account_id) as account_id
from marked
group by mark
having count(*) = 1
order by mark
limit $count
