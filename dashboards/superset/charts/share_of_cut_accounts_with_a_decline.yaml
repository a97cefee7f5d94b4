slice_name: Share of cut accounts with a decline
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
  - observed
  - forecast
  y_axis_format: .4~%
  show_legend: true
  legendType: plain
  truncateYAxis: false
  markerEnabled: true
uuid: 3d038b5e-b9cf-5b06-99b8-5b8bc66408e9
dataset_uuid: b4523efc-74ac-51e6-b594-0fcd3843fc10
version: 1.0.0
