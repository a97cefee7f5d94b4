slice_name: Limit, balance and spend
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
  - limit_recommended
  - balance_held
  - spend
  y_axis_format: SMART_NUMBER
  show_legend: true
  legendType: plain
  truncateYAxis: false
  markerEnabled: true
uuid: ad047aea-27dd-5782-8765-e919fe74a0f9
dataset_uuid: 44ece38f-efd8-5912-bccd-a85e24313330
version: 1.0.0
