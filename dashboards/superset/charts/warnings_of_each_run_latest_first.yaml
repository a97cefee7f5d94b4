slice_name: Warnings of each run, latest first
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - run_id
  - run
  - warning
  order_by_cols:
  - '["run_id", false]'
  row_limit: 5000
  show_cell_bars: false
  allow_render_html: false
  include_search: true
uuid: f514dbc3-df10-5aa3-8875-dcf96f21b080
dataset_uuid: b1275e9b-1374-58b1-8981-3accf096227e
version: 1.0.0
