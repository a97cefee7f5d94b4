-- One row for each way in which a load's rows repeat earlier loads' on the days that they share: with other ids, or
-- with other descriptions. It takes most of the rows that either side has on those days, since twins do occur.
-- Key: difference. Kept: in memory. Inputs: compared_rows, ingest/duplicates
with described as (
    select
        row_id,
        coalesce(source_id, '') as id,
        coalesce(merchant, '') as description,
        hash(account_key, known_on, happened_at, amount, kind, network_id) as content
    from compared_rows
    anti join duplicates using (row_id)
    where known_on in (select unnest($days)) and not is_pending
),

earlier as (
    select content, list(distinct id) as ids, list(distinct description) as descriptions, count(*) as row_count
    from described
    where load_of(row_id) != $load_id
    group by content
),

fresh as (
    select
        row_id,
        case
            when ids != [id] and list_contains(descriptions, description) then 'id'
            when descriptions != [description] and (id = '' or list_contains(ids, '')) then 'description'
        end as difference
    from described
    left join earlier using (content)
    where load_of(row_id) = $load_id
)

select difference, count(*) as repeats, min(line_of(row_id)) as first_line
from fresh
where difference is not null
group by difference
having repeats > least((select count(*) from fresh), (select sum(row_count) from earlier)) / 2
