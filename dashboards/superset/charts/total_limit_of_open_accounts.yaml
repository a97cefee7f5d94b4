slice_name: Total limit of open accounts
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: open_limit
  y_axis_format: ',.0f'
  header_font_size: 0.4
uuid: 5a8255b8-064f-5216-bca2-d6866249952c
dataset_uuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
version: 1.0.0
