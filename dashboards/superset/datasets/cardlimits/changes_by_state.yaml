table_name: changes_by_state
schema: cardlimits
main_dttm_col: as_of
columns:
- column_name: as_of
  verbose_name: As of
  type: DATE
  is_dttm: true
- column_name: batch_id
  verbose_name: Batch id
  type: BIGINT
- column_name: kind
  verbose_name: Kind
  type: TEXT
- column_name: product
  verbose_name: Product
  type: TEXT
- column_name: state
  verbose_name: State
  type: TEXT
metrics:
- metric_name: changes_sent
  verbose_name: Changes
  expression: sum(changes)
  d3format: ',.0f'
- metric_name: really_released
  verbose_name: Really released
  expression: sum(limit_released)
  d3format: ',.0f'
- metric_name: meant_to_release
  verbose_name: Sent to be released
  expression: sum(limit_to_release)
  d3format: ',.0f'
uuid: 94758a31-2e04-5480-a1e1-796c8af3aa1f
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
