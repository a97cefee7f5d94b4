slice_name: Latest date
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - as_of
  - published_at
  - last_day
  - stale_dates
  order_by_cols:
  - '["as_of", false]'
  row_limit: 500
  show_cell_bars: false
  table_timestamp_format: '%Y-%m-%d'
  column_config: {}
uuid: 9e391019-a1f7-5865-8d0c-c43a316afa0d
dataset_uuid: 2e95a101-519b-5812-b0d6-aaae00ed10b1
version: 1.0.0
