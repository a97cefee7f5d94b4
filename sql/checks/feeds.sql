-- How far each feed's volume falls below its usual level, in the look-back. Feeds too sparse to tell pass.
with daily as (
    select feed, known_on, sum(row_count) as row_count
    from ledger.load_days
    inner join ledger.loads using (load_id)
    where feed != 'accounts' and known_on <= $as_of
    group by all
),

calendar as (
    select feed, unnest(generate_series(min(known_on), $as_of::date, interval 1 day))::date as known_on
    from daily
    group by feed
),

volumes as (
    select
        feed,
        known_on,
        row_count,
        coalesce(sum(row_count) over (by_day rows 6 preceding), 0) as week,
        coalesce(sum(row_count) over (by_day rows 20 preceding), 0) as three_weeks
    from calendar
    left join daily using (feed, known_on)
    window by_day as (partition by feed order by known_on)
),

usual as (
    select feed, median(three_weeks) as usual_rows from volumes where row_count > 0 group by feed
),

-- Stray early rows do not mark the start of a feed.
started as (
    select feed, usual_rows, min(known_on) as started_on
    from volumes
    inner join usual using (feed)
    where three_weeks >= usual_rows / 2
    group by all
),

quiet as (
    select
        feed,
        known_on,
        known_on >= greatest(started_on, $first_day + 7)
        and ((usual_rows >= 150 and week = 0) or (usual_rows >= 60 and three_weeks < usual_rows / 10)) as is_quiet
    from volumes
    inner join started using (feed)
),

gaps as (
    select
        feed,
        count(*) filter (where is_quiet) as quiet_days,
        format(
            '{} has next to no rows from about {} to {}',
            feed, min(known_on) filter (where is_quiet) - 6, max(known_on) filter (where is_quiet)
        ) as subject
    from quiet
    group by feed
)

select
    subject,
    -- Postings carry the spend through a gap in authorisations, but nothing stands in for payments.
    if(is_tolerated, 0, quiet_days) as missing_days,
    if(is_tolerated, quiet_days, 0) as tolerated_days
from (
    select *, $allow_feed_gaps or (feed = 'authorisations' and count(*) over () = 2) as is_tolerated from gaps
) as judged
