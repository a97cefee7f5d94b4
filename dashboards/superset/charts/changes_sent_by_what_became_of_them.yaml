slice_name: Changes sent, by what became of them
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: as_of
  metrics:
  - changes_sent
  y_axis_format: ',.0f'
  x_axis_time_format: '%d %b %y'
  tooltipTimeFormat: '%Y-%m-%d'
  show_legend: true
  truncateYAxis: false
  groupby:
  - state
  stack: Stack
uuid: 59f51e47-bcb6-5a27-b8ae-658a8edc2f15
dataset_uuid: 94758a31-2e04-5480-a1e1-796c8af3aa1f
version: 1.0.0
