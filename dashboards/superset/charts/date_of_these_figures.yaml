slice_name: Date of these figures
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - day
  - days_old
  - published
  - late_feeds
  - stale_dates
  row_limit: 500
  show_cell_bars: false
  allow_render_html: false
  column_config:
    days_old:
      d3NumberFormat: ',.0f'
uuid: b5d6786f-af14-5e06-b199-e500f470c1c4
dataset_uuid: 58ca0fa1-a5bb-5af9-9f89-94752ef1f9ed
version: 1.0.0
