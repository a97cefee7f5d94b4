slice_name: Accounts by action and reason
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby:
  - action
  - reason_code
  metrics:
  - accounts
  order_desc: true
  row_limit: 100
uuid: b892cdb4-7a90-536d-a864-daa3cc49904a
dataset_uuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
version: 1.0.0
