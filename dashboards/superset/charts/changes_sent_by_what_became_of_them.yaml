slice_name: Changes sent, by what became of them
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis:
    expressionType: SQL
    label: Date
    sqlExpression: as_of::text
  x_axis_sort: name
  x_axis_sort_asc: true
  xAxisLabelRotation: 45
  metrics:
  - changes_sent
  y_axis_format: ',~f'
  show_legend: true
  legendType: plain
  truncateYAxis: false
  groupby:
  - state
  stack: Stack
uuid: a3f4e9b9-a4be-505d-9813-1b2129391f01
dataset_uuid: 94758a31-2e04-5480-a1e1-796c8af3aa1f
version: 1.0.0
