slice_name: Limit, balance and spend
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: as_of
  metrics:
  - limit_held
  - limit_recommended
  - balance_held
  - spend
  y_axis_format: SMART_NUMBER
  x_axis_time_format: '%d %b %y'
  tooltipTimeFormat: '%Y-%m-%d'
  show_legend: true
  truncateYAxis: false
  markerEnabled: true
uuid: bb585870-74b8-51fd-9990-053c028dc7c4
dataset_uuid: f916e92b-712d-5a0a-a7fa-a4fec3d8b070
version: 1.0.0
