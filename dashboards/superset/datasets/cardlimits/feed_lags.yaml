table_name: feed_lags
schema: cardlimits
sql: |
  select
      feed,
      coalesce(last_day::text, 'undated') as last_day,
      coalesce(days_behind, 0) as days_behind,
      case when is_late then 'yes' else 'no' end as late
  from cardlimits.feeds
columns:
- column_name: feed
  verbose_name: Feed
  type: TEXT
- column_name: last_day
  verbose_name: Last day
  type: TEXT
- column_name: days_behind
  verbose_name: Days behind
  type: BIGINT
- column_name: late
  verbose_name: Late
  type: TEXT
metrics: []
uuid: f0878d1b-98e5-5237-bd05-813271d5c66d
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
