-- One row for each gap, dip or set of missing days in a feed's look-back. Feeds too sparse to tell have none.
-- Key: subject. Kept: in memory. Inputs: prepare/demand/outcomes, run_state.load_days, run_state.loads
with daily as (
    select feed, known_on, sum(row_count) as row_count
    from run_state.load_days
    inner join run_state.loads using (load_id)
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
        coalesce(sum(row_count) over (by_day rows 4 preceding), 0) as five_days,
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
        five_days,
        (usual_rows >= rows_to_judge_three_weeks() and three_weeks < usual_rows * stopped_share())
        or (usual_rows >= rows_to_judge_a_week() and 3 * week < usual_rows * stopped_share() and known_on = $as_of)
            as is_long
    from volumes
    inner join started using (feed)
    where
        known_on >= greatest(started_on, $first_day + 7)
        and (
            is_long or (usual_rows >= rows_to_judge_five_days() and five_days = 0)
            or (usual_rows >= rows_to_judge_silence() and three_weeks = 0)
        )
),

-- What follows the last busy week may be charges that are not due yet, rather than a feed that has stopped.
tails as (
    select
        feed,
        format(
            '. Its {:t,} row(s) after {} may be future-dated, such as instalments not yet due. If so, leave them out '
            || 'with a filter, or refresh with --as-of the day of the extract',
            sum(row_count), any_value(busy_to)
        ) as remark
    from daily
    inner join (
        select feed, max(known_on) as busy_to
        from volumes
        inner join usual using (feed)
        where row_count > 0 and 3 * week >= usual_rows * low_share()
        group by feed
    ) as busy using (feed)
    where known_on > busy_to
    group by feed
),

gaps as (
    select
        format(
            '{} has next to no rows from about {} to {}; the latest date of all is in {}',
            feed,
            min(known_on) - if(bool_or(five_days = 0), 4, 20),
            max(known_on),
            (select arg_max(file, list_max(days)) from run_state.loads where status = 'loaded' and feed != 'accounts')
        ) || coalesce(any_value(remark), '') as subject,
        -- Postings carry the spend through a gap in authorisations, but nothing stands in for payments.
        bool_or(is_long) and (feed = 'postings' or (select count(*) from started) = 1) as is_serious
    from quiet
    left join tails using (feed)
    group by feed
),

endings as (
    select distinct feed, list_max(days) as known_on from run_state.loads where status = 'loaded'
),

weekdays as (
    select
        feed,
        known_on,
        coalesce(row_count, 0) as found,
        endings.feed is not null as ends_a_file,
        median(found) over same_weekday as usual,
        avg(ends_a_file::int) over same_weekday > 0.5 as has_daily_files
    from volumes
    inner join started using (feed)
    left join endings using (feed, known_on)
    where known_on >= greatest(started_on - 7, $first_day)
    window same_weekday as (
        partition by feed, dayofweek(known_on) order by known_on rows between 6 preceding and 6 following
    )
),

-- Later files can bring a few rows for a day whose own file is missing. Shops do close on Christmas Day.
missing_days as (
    select feed, list(known_on order by known_on desc) as days
    from weekdays
    anti join quiet using (feed)
    where
        case
            when has_daily_files then not ends_a_file and usual >= rows_to_judge_a_daily_file() and found < usual / 2
            else usual >= rows_to_judge_a_day() and found = 0
        end
        and strftime(known_on, '%m-%d') != '12-25'
        and not list_contains($accepted_doubts::varchar[], feed || '.' || known_on)
    group by feed
),

-- When the postings of some cards go missing, their holds seem to expire.
months as (
    select
        month,
        sum(if(outcome = 'expired', row_count, 0)) - sum(if(outcome = 'force_post', row_count, 0)) as unposted,
        unposted / sum(if(outcome = 'approved', row_count, 0)) as share
    from outcomes
    group by month
),

findings as (
    select * from gaps
    union all
    select
        format(
            '{} is missing {} day(s): {}. If that is right, list each in accepted_doubts, as "{}.{}"',
            feed, len(days), array_to_string(days[:10], ', '), feed, days[1]
        ),
        false
    from missing_days
    union all
    select format('{} has had {:.0f}% of its usual rows for three weeks', feed, 100 * three_weeks / usual_rows), false
    from volumes
    inner join usual using (feed)
    where
        known_on = $as_of and usual_rows >= rows_to_judge_five_days()
        and three_weeks between stopped_share() * usual_rows and low_share() * usual_rows
    union all
    select
        format('{:.0f}% of the approvals of {} never posted', 100 * share, strftime(month, '%Y-%m')),
        share > blocking_unposted_share()
    from months
    where unposted >= fewest_unposted() and share > warning_unposted_share()
)

select subject, is_serious and not $allow_feed_gaps as is_blocking, not is_blocking as is_tolerated
from findings
order by subject
