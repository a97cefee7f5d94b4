slice_name: Limits to cut
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: cuts
  y_axis_format: ',.0f'
  header_font_size: 0.4
uuid: aa10ba0e-f2f0-5388-b03d-a3e2fc98f51b
dataset_uuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
version: 1.0.0
