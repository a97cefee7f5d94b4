table_name: latest_recommendations
schema: cardlimits
columns:
- column_name: account_id
  verbose_name: Account id
  type: TEXT
- column_name: product
  verbose_name: Product
  type: TEXT
- column_name: segment
  verbose_name: Segment
  type: TEXT
- column_name: action
  verbose_name: Action
  type: TEXT
- column_name: reason_code
  verbose_name: Reason code
  type: TEXT
metrics:
- metric_name: cuts
  verbose_name: Limits to cut
  expression: count(*) filter (where action = 'decrease')
  d3format: ',.0f'
- metric_name: released
  verbose_name: Exposure to release
  expression: coalesce(sum(current_limit - recommended_limit) filter (where action = 'decrease'), 0)
  d3format: ',.0f'
- metric_name: points_added
  verbose_name: Declines added, in points
  expression: 100 * coalesce(sum(decline_probability - current_decline_probability) filter (where action = 'decrease'),
    0) / nullif(count(current_decline_probability), 0)
  d3format: ',.2f'
- metric_name: open_limit
  verbose_name: Total limit
  expression: sum(current_limit) filter (where segment != 'closed')
  d3format: ',.0f'
- metric_name: accounts
  verbose_name: Accounts
  expression: count(*)
  d3format: ',.0f'
uuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
