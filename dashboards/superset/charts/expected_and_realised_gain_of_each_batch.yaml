slice_name: Expected and realised gain of each batch
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby:
  - batch_id
  - day
  - kind
  metrics:
  - sent
  - expected
  - realised
  - declined
  timeseries_limit_metric: latest
  order_desc: true
  show_totals: true
  show_cell_bars: false
  allow_render_html: false
  row_limit: 1000
uuid: 75d0195b-a8ec-5d52-aa81-8f85a5375623
dataset_uuid: 6d441794-6f91-5a76-944d-9d32b6af1e7d
version: 1.0.0
