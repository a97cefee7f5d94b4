slice_name: Whose figures these are
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby: []
  metrics:
  - whose
  show_cell_bars: false
  allow_render_html: false
  column_config:
    whose:
      horizontalAlign: left
uuid: da538b49-d9c3-5632-83cf-bef4487e6e72
dataset_uuid: 5186c17e-ac13-55e0-81eb-815f75bb81fe
version: 1.0.0
