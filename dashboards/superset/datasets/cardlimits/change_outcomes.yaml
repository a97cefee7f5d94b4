table_name: change_outcomes
schema: cardlimits
columns:
- column_name: batch_id
  verbose_name: Batch id
  type: BIGINT
- column_name: account_id
  verbose_name: Account id
  type: TEXT
- column_name: product
  verbose_name: Product
  type: TEXT
- column_name: state
  verbose_name: State
  type: TEXT
- column_name: state_since
  verbose_name: State since
  type: DATE
  is_dttm: true
- column_name: current_limit
  verbose_name: Current limit
  type: NUMERIC
- column_name: new_limit
  verbose_name: New limit
  type: NUMERIC
- column_name: observed_limit
  verbose_name: Observed limit
  type: NUMERIC
metrics: []
uuid: 40115285-6d4e-5424-8674-0396d07e1043
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
