slice_name: Recommendations and their reasons
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - as_of
  - card_id
  - account_id
  - action
  - current_limit
  - recommended_limit
  - reason
  order_by_cols:
  - '["as_of", false]'
  row_limit: 500
  show_cell_bars: false
  allow_render_html: false
  column_config:
    current_limit:
      d3NumberFormat: ',.0f'
    recommended_limit:
      d3NumberFormat: ',.0f'
    reason:
      columnWidth: 320
  table_timestamp_format: '%Y-%m-%d'
uuid: e7f7d33d-8fee-5c24-9115-8ae29f1972a1
dataset_uuid: 44ece38f-efd8-5912-bccd-a85e24313330
version: 1.0.0
