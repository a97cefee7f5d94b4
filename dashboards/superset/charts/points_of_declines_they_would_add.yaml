slice_name: Points of declines they would add
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: points_added
  y_axis_format: ',.2f'
  header_font_size: 0.4
uuid: e8427a0f-d18f-5742-b5a9-e9c1526ae04f
dataset_uuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
version: 1.0.0
