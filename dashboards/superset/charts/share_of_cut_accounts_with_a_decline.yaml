slice_name: Share of cut accounts with a decline
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: as_of
  metrics:
  - observed
  - forecast
  y_axis_format: .1%
  x_axis_time_format: '%d %b %y'
  tooltipTimeFormat: '%Y-%m-%d'
  show_legend: true
  truncateYAxis: false
  markerEnabled: true
uuid: 25d993f9-f100-53f2-88ce-0d68720cab94
dataset_uuid: b4523efc-74ac-51e6-b594-0fcd3843fc10
version: 1.0.0
