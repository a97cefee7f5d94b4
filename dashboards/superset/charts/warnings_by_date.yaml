slice_name: Warnings by date
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - as_of
  - checks_run
  - checks_failed
  - warnings
  order_by_cols:
  - '["as_of", false]'
  row_limit: 500
  show_cell_bars: false
  table_timestamp_format: '%Y-%m-%d'
  column_config: {}
uuid: daf3c407-f75b-5088-b31f-b9abd431182e
dataset_uuid: 18935d25-9294-55ec-b042-11f1680f019a
version: 1.0.0
