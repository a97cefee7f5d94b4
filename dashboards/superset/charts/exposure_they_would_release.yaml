slice_name: Exposure they would release
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: released
  y_axis_format: ',.0f'
  header_font_size: 0.4
uuid: d0752f93-3c67-5719-9295-55bc099e6c80
dataset_uuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
version: 1.0.0
