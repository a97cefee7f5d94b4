table_name: latest_date
schema: cardlimits
sql: |
  select
      as_of::text as day,
      current_date - as_of as days_old,
      to_char(published_at, 'YYYY-MM-DD HH24:MI') as published,
      (select coalesce(string_agg(feed, ', ' order by feed), 'none') from cardlimits.feeds where is_late) as late_feeds,
      stale_dates,
      coalesce(notes, 'None.') as notes
  from cardlimits.freshness
  left join cardlimits.portfolio_summary using (as_of)
columns:
- column_name: day
  verbose_name: As of
  type: TEXT
- column_name: days_old
  verbose_name: Days old
  type: BIGINT
- column_name: published
  verbose_name: Published (UTC)
  type: TEXT
- column_name: late_feeds
  verbose_name: Late feeds
  type: TEXT
- column_name: stale_dates
  verbose_name: Stale dates
  type: BIGINT
- column_name: notes
  verbose_name: Assumptions and shortfalls
  type: TEXT
metrics: []
uuid: 58ca0fa1-a5bb-5af9-9f89-94752ef1f9ed
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
