table_name: account_history
schema: cardlimits
main_dttm_col: as_of
columns:
- column_name: account_id
  verbose_name: Account id
  type: TEXT
- column_name: as_of
  verbose_name: As of
  type: DATE
  is_dttm: true
- column_name: product
  verbose_name: Product
  type: TEXT
- column_name: action
  verbose_name: Action
  type: TEXT
- column_name: current_limit
  verbose_name: Current limit
  type: NUMERIC
- column_name: recommended_limit
  verbose_name: Recommended limit
  type: NUMERIC
- column_name: reason
  verbose_name: Reason
  type: TEXT
metrics:
- metric_name: limit_held
  verbose_name: Limit
  expression: sum(current_limit)
  d3format: ',.0f'
- metric_name: limit_recommended
  verbose_name: Recommended
  expression: sum(recommended_limit)
  d3format: ',.0f'
- metric_name: balance_held
  verbose_name: Balance
  expression: sum(balance)
  d3format: ',.0f'
- metric_name: spend
  verbose_name: Spend in 30 days
  expression: sum(spend_30_days)
  d3format: ',.0f'
- metric_name: declines
  verbose_name: Declines in 30 days
  expression: sum(declines_30_days)
  d3format: ',.0f'
uuid: f916e92b-712d-5a0a-a7fa-a4fec3d8b070
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
