table_name: freshness
schema: cardlimits
main_dttm_col: as_of
columns:
- column_name: as_of
  verbose_name: As of
  type: DATE
  is_dttm: true
- column_name: published_at
  verbose_name: Published at
  type: TIMESTAMP
  is_dttm: true
- column_name: last_day
  verbose_name: Last day
  type: DATE
  is_dttm: true
- column_name: stale_dates
  verbose_name: Stale dates
  type: BIGINT
metrics:
- metric_name: age
  verbose_name: Days old
  expression: max(current_date - as_of)
  d3format: ',.0f'
uuid: 2e95a101-519b-5812-b0d6-aaae00ed10b1
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
