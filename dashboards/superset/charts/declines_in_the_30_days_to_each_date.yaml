slice_name: Declines in the 30 days to each date
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: as_of
  metrics:
  - declines
  y_axis_format: SMART_NUMBER
  x_axis_time_format: '%d %b %y'
  tooltipTimeFormat: '%Y-%m-%d'
  show_legend: false
  truncateYAxis: false
uuid: 3d834c11-56ae-509a-9367-24dc237a501f
dataset_uuid: f916e92b-712d-5a0a-a7fa-a4fec3d8b070
version: 1.0.0
