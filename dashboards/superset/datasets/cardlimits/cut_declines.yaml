table_name: cut_declines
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
metrics:
- metric_name: observed
  verbose_name: Declined in the last 30 days
  expression: sum(accounts_declined)::float8 / sum(accounts_cut)
  d3format: .1%
- metric_name: forecast
  verbose_name: Forecast for the next cycle
  expression: sum(declines_forecast) / nullif(sum(accounts_modelled), 0)
  d3format: .1%
uuid: b4523efc-74ac-51e6-b594-0fcd3843fc10
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
