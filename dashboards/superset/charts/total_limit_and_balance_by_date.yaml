slice_name: Total limit and balance by date
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: as_of
  metrics:
  - limit_held
  - balance_held
  y_axis_format: SMART_NUMBER
  x_axis_time_format: '%d %b %y'
  tooltipTimeFormat: '%Y-%m-%d'
  show_legend: true
  truncateYAxis: false
  markerEnabled: true
uuid: df948181-4b6b-5ab0-9b05-90cd42ff1d85
dataset_uuid: 58424abc-be64-5f48-8660-b6ec1609bd92
version: 1.0.0
