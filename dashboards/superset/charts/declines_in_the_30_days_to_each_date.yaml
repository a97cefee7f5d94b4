slice_name: Declines in the 30 days to each date
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis:
    expressionType: SQL
    label: Date
    sqlExpression: as_of::text
  x_axis_sort: Date
  x_axis_sort_asc: true
  xAxisLabelRotation: 45
  metrics:
  - declines
  y_axis_format: ',~f'
  show_legend: true
  legendType: plain
  truncateYAxis: false
uuid: e1a9a495-3074-5093-a438-8ab80f2b4ea5
dataset_uuid: 44ece38f-efd8-5912-bccd-a85e24313330
version: 1.0.0
