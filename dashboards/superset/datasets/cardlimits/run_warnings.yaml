table_name: run_warnings
schema: cardlimits
sql: |
  select
      runs.run_id,
      concat_ws(' ', runs.command, runs.as_of, '(' || runs.status || ')') as run,
      unnest(string_to_array(
          coalesce(nullif(concat_ws(E'\n\n', runs.message, coalesce(runs.warnings, quality.warnings)), ''), 'None.'),
          E'\n\n'
      )) as warning
  from cardlimits.runs
  left join cardlimits.portfolio_summary as summary on runs.run_id = summary.run_id
  left join cardlimits.data_quality as quality on summary.as_of = quality.as_of
  where summary.run_id is not null or coalesce(runs.message, runs.warnings) is not null
columns:
- column_name: run_id
  verbose_name: Run
  type: BIGINT
- column_name: run
  verbose_name: What it was
  type: TEXT
- column_name: warning
  verbose_name: Warning
  type: TEXT
metrics: []
uuid: b1275e9b-1374-58b1-8981-3accf096227e
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
