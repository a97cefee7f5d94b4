table_name: data_quality
schema: cardlimits
main_dttm_col: as_of
columns:
- column_name: as_of
  verbose_name: As of
  type: DATE
  is_dttm: true
- column_name: checks_run
  verbose_name: Checks run
  type: BIGINT
- column_name: checks_failed
  verbose_name: Checks failed
  type: BIGINT
- column_name: warnings
  verbose_name: Warnings
  type: TEXT
metrics:
- metric_name: matched
  verbose_name: Postings matched
  expression: avg(match_rate)
  d3format: .1%
uuid: 18935d25-9294-55ec-b042-11f1680f019a
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
