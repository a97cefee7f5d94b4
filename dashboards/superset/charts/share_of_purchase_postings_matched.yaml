slice_name: Share of purchase postings matched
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
  - matched
  y_axis_format: .4~%
  show_legend: true
  legendType: plain
  truncateYAxis: true
  markerEnabled: true
  y_axis_bounds:
  - 0
  - 1
uuid: b4407397-4017-519b-9d58-448b17d9c50f
dataset_uuid: 18935d25-9294-55ec-b042-11f1680f019a
version: 1.0.0
