slice_name: Recommendations and their reasons
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - as_of
  - account_id
  - action
  - current_limit
  - recommended_limit
  - reason
  order_by_cols:
  - '["as_of", false]'
  row_limit: 500
  show_cell_bars: false
  table_timestamp_format: '%Y-%m-%d'
  column_config:
    current_limit:
      d3NumberFormat: ',.0f'
    recommended_limit:
      d3NumberFormat: ',.0f'
uuid: 3922946c-6add-5952-afb6-e4d4a1113f47
dataset_uuid: f916e92b-712d-5a0a-a7fa-a4fec3d8b070
version: 1.0.0
