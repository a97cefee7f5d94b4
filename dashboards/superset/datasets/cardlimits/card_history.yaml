table_name: card_history
schema: cardlimits
sql: |
  -- A line has its rows under its own id, and again under each card's. The metrics count it once.
  select account_id as card_id, * from cardlimits.recommendations
  union all
  select cards.card_id, lines.*
  from cardlimits.published_cards as cards
  inner join cardlimits.recommendations as lines using (as_of, account_id)
columns:
- column_name: card_id
  verbose_name: Account or card
  type: TEXT
- column_name: account_id
  verbose_name: Account or line
  type: TEXT
- column_name: as_of
  verbose_name: Date
  type: DATE
- column_name: action
  verbose_name: Action
  type: TEXT
- column_name: current_limit
  verbose_name: Limit
  type: NUMERIC
- column_name: recommended_limit
  verbose_name: Recommended
  type: NUMERIC
- column_name: reason
  verbose_name: Reason
  type: TEXT
metrics:
- metric_name: limit_held
  verbose_name: Limit held
  expression: coalesce(sum(current_limit) filter (where card_id = account_id), sum(current_limit))
  d3format: ',.0f'
- metric_name: limit_recommended
  verbose_name: Limit recommended
  expression: coalesce(sum(recommended_limit) filter (where card_id = account_id), sum(recommended_limit))
  d3format: ',.0f'
- metric_name: balance_held
  verbose_name: Balance
  expression: coalesce(sum(balance) filter (where card_id = account_id), sum(balance))
  d3format: ',.0f'
- metric_name: spend
  verbose_name: Spend in 30 days
  expression: coalesce(sum(spend_30_days) filter (where card_id = account_id), sum(spend_30_days))
  d3format: ',.0f'
- metric_name: declines
  verbose_name: Declines in 30 days
  expression: coalesce(sum(declines_30_days) filter (where card_id = account_id), sum(declines_30_days))
  d3format: ',.0f'
uuid: 44ece38f-efd8-5912-bccd-a85e24313330
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
