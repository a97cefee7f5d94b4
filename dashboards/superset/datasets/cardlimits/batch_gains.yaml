table_name: batch_gains
schema: cardlimits
sql: |
  select *, as_of::text as day from cardlimits.batch_results
columns:
- column_name: batch_id
  verbose_name: Batch
  type: BIGINT
- column_name: day
  verbose_name: As of
  type: TEXT
- column_name: kind
  verbose_name: Kind
  type: TEXT
- column_name: product
  verbose_name: Product
  type: TEXT
metrics:
- metric_name: sent
  verbose_name: Changes
  expression: sum(changes)
  d3format: ',.0f'
- metric_name: expected
  verbose_name: Expected gain
  expression: sum(expected_gain)
  d3format: ',.2f'
- metric_name: realised
  verbose_name: Realised gain
  expression: sum(realised_gain)
  d3format: ',.2f'
- metric_name: declined
  verbose_name: Spend declined
  expression: sum(spend_declined)
  d3format: ',.2f'
- metric_name: latest
  verbose_name: Latest batch
  expression: max(batch_id)
  d3format: ',.0f'
uuid: 6d441794-6f91-5a76-944d-9d32b6af1e7d
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
