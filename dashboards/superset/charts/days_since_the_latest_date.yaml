slice_name: Days since the latest date
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: age
  y_axis_format: ',.0f'
  header_font_size: 0.4
uuid: a97c752d-a0d5-5d1a-811a-efb2e5da7c11
dataset_uuid: 2e95a101-519b-5812-b0d6-aaae00ed10b1
version: 1.0.0
