-- One row for each row of a load that an earlier load already has, that repeats an id within it, or that is replaced.
-- Without an id, equal rows are counted by occurrence, so that real twins stay two.
-- Key: row_id. Kept: in memory. Inputs: compared_rows, ingest/superseded
with described as (
    select
        row_id,
        load_of(row_id) as load_id,
        amount,
        source_id is not null as has_id,
        network_id,
        auth_code,
        row(
            account_key, happened_at, kind, coalesce(source_id, concat_ws('|', amount, merchant)), is_pending, known_on,
            amount, response_code, statement_day, status, is_past_due, opt_out, if(amount is null, credit_limit, null)
        ) as content
    from compared_rows
    where known_on in (select unnest($days)) and not ($replaces and source_id is not null)
),

-- Rows whose keys differ are not the same row, but a key that one of the files lacks tells nothing.
repeated as (
    select
        *,
        count(distinct load_id) over alike as loads,
        row(
            if(count(distinct if(network_id is null, null, load_id)) over alike = loads, network_id, null),
            if(count(distinct if(auth_code is null, null, load_id)) over alike = loads, auth_code, null)
        ) as keys_known
    from described
    where hash(content) in (select hash(content) from described group by all having count(*) > 1)
    window alike as (partition by content)
),

numbered as (
    select *, if(has_id, 1, row_number() over (partition by load_id, content, keys_known order by row_id)) as occurrence
    from repeated
)

select row_id from numbered
qualify row_number() over (partition by content, keys_known, occurrence order by row_id) > 1 and load_id = $load_id
union all
select row_id from superseded
where load_of(row_id) = $load_id
