slice_name: Exposure really released
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby:
  - kind
  - state
  metrics:
  - changes_sent
  - meant_to_release
  - really_released
  show_totals: true
  show_cell_bars: false
  row_limit: 100
uuid: 3a67cf48-c7cc-5737-b8ca-e7b4b1057076
dataset_uuid: 94758a31-2e04-5480-a1e1-796c8af3aa1f
version: 1.0.0
