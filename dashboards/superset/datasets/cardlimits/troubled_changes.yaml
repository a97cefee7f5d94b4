table_name: troubled_changes
schema: cardlimits
sql: |
  select
      *,
      -- A wrong limit comes first, then declined spend, and then the changes that did not stand.
      row_number() over (
          order by
              case when state = 'different' then abs(observed_limit - new_limit) end desc nulls last,
              coalesce(spend_declined, 0) desc,
              state = 'lapsed',
              abs(current_limit - new_limit) desc,
              batch_id desc,
              account_id
      ) as place
  from cardlimits.change_outcomes
  where state in ('different', 'reversed', 'lapsed') or spend_declined > 0
columns:
- column_name: place
  verbose_name: Rank
  type: BIGINT
- column_name: account_id
  verbose_name: Account
  type: TEXT
- column_name: batch_id
  verbose_name: Batch
  type: BIGINT
- column_name: product
  verbose_name: Product
  type: TEXT
- column_name: state
  verbose_name: State
  type: TEXT
- column_name: current_limit
  verbose_name: Old limit
  type: NUMERIC
- column_name: new_limit
  verbose_name: Limit sent
  type: NUMERIC
- column_name: observed_limit
  verbose_name: Limit seen
  type: NUMERIC
- column_name: spend_declined
  verbose_name: Spend declined
  type: NUMERIC
metrics: []
uuid: 97c0e360-af91-5a16-8d3d-0f0fc9647f54
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
