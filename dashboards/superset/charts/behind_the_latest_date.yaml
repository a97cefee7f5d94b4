slice_name: Behind the latest date
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - notes
  row_limit: 500
  show_cell_bars: false
  allow_render_html: false
uuid: 8cbfd792-c8ca-54ff-a178-f8a12d8d2bc0
dataset_uuid: 58ca0fa1-a5bb-5af9-9f89-94752ef1f9ed
version: 1.0.0
