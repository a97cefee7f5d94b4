-- One row for each published date. A run of an earlier release kept only the warnings of its checks.
-- Key: as_of. Kept: as a view. Inputs: results.checks, results.portfolio_summary, results.runs
select
    summary.as_of,
    summary.match_rate,
    count(checks.run_id) as checks_run,
    count(*) filter (where checks.outcome = 'failed') as checks_failed,
    coalesce(
        runs.warnings, string_agg(checks.message, ' ' order by checks.message) filter (where checks.outcome = 'failed')
    ) as warnings
from portfolio_summary as summary
left join runs on summary.run_id = runs.run_id
left join checks on summary.run_id = checks.run_id
group by summary.as_of, summary.match_rate, runs.warnings
