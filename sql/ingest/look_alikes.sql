-- One row for each load with a row that has the account, time, amount and kind of one in an earlier load.
-- Only these can have duplicates there, so files that share days but no accounts are not compared pair by pair.
-- Key: load_id. Kept: in memory. Inputs: compared_rows
with marked as not materialized (
    select load_of(row_id) as load_id, hash(account_key, known_on, happened_at, amount, kind) as mark
    from compared_rows
    where known_on in (select unnest($days::date[]))
),

groups as (
    select list(distinct load_id order by load_id) as load_ids
    from marked
    where mark in (select mark from marked group by mark having min(load_id) != max(load_id))
    group by mark
)

select load_id, list_sort(list_distinct(flatten(list(load_ids)))) as alike_loads
from (select unnest(load_ids[2:]) as load_id, load_ids from (select distinct load_ids from groups) as sets) as members
group by load_id
