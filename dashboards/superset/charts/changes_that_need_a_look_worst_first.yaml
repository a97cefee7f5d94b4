slice_name: Changes that need a look, worst first
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - place
  - account_id
  - batch_id
  - state
  - current_limit
  - new_limit
  - observed_limit
  - spend_declined
  order_by_cols:
  - '["place", true]'
  row_limit: 500000
  show_cell_bars: false
  allow_render_html: false
  column_config:
    current_limit:
      d3NumberFormat: ',.0f'
    new_limit:
      d3NumberFormat: ',.0f'
    observed_limit:
      d3NumberFormat: ',.0f'
    spend_declined:
      d3NumberFormat: ',.0f'
  server_pagination: true
  server_page_length: 10
  include_search: true
uuid: 4050222e-bb58-5780-abb2-0c426c193144
dataset_uuid: 97c0e360-af91-5a16-8d3d-0f0fc9647f54
version: 1.0.0
