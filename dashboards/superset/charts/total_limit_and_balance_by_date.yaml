slice_name: Total limit and balance by date
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis:
    expressionType: SQL
    label: Date
    sqlExpression: as_of::text
  x_axis_sort: Date
  x_axis_sort_asc: true
  xAxisLabelRotation: 45
  metrics:
  - limit_held
  - balance_held
  y_axis_format: SMART_NUMBER
  show_legend: true
  legendType: plain
  truncateYAxis: false
  markerEnabled: true
uuid: e623ec12-6b67-5c14-8bcc-cf14c8fbb7ec
dataset_uuid: 58424abc-be64-5f48-8660-b6ec1609bd92
version: 1.0.0
