slice_name: Changes that need a look
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - batch_id
  - account_id
  - state
  - new_limit
  - observed_limit
  order_by_cols:
  - '["batch_id", false]'
  row_limit: 500
  show_cell_bars: false
  table_timestamp_format: '%Y-%m-%d'
  column_config:
    new_limit:
      d3NumberFormat: ',.0f'
    observed_limit:
      d3NumberFormat: ',.0f'
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: state in ('different', 'reversed', 'lapsed')
uuid: 519eb596-f9cc-5612-ab27-195419e09ec1
dataset_uuid: 40115285-6d4e-5424-8674-0396d07e1043
version: 1.0.0
