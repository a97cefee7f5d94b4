slice_name: Share of purchase postings matched
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: as_of
  metrics:
  - matched
  y_axis_format: .1%
  x_axis_time_format: '%d %b %y'
  tooltipTimeFormat: '%Y-%m-%d'
  show_legend: false
  truncateYAxis: false
  markerEnabled: true
uuid: e67dbffb-5e85-50ec-b4ab-f26f6d6715f2
dataset_uuid: 18935d25-9294-55ec-b042-11f1680f019a
version: 1.0.0
