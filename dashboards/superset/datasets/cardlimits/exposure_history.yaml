table_name: exposure_history
schema: cardlimits
main_dttm_col: as_of
columns:
- column_name: as_of
  verbose_name: As of
  type: DATE
  is_dttm: true
- column_name: product
  verbose_name: Product
  type: TEXT
- column_name: segment
  verbose_name: Segment
  type: TEXT
metrics:
- metric_name: limit_held
  verbose_name: Total limit
  expression: sum(total_limit)
  d3format: ',.0f'
- metric_name: balance_held
  verbose_name: Total balance
  expression: sum(total_balance)
  d3format: ',.0f'
uuid: 58424abc-be64-5f48-8660-b6ec1609bd92
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
