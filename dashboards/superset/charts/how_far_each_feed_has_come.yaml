slice_name: How far each feed has come
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - feed
  - last_day
  - days_behind
  - late
  order_by_cols:
  - '["feed", true]'
  row_limit: 500
  show_cell_bars: false
  allow_render_html: false
uuid: 2454e298-4bb1-5eed-9b12-e336e947e335
dataset_uuid: f0878d1b-98e5-5237-bd05-813271d5c66d
version: 1.0.0
