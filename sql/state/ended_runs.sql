-- One row for each run that has ended, or that is now publishing and has entered itself in the results.
-- Key: run_id. Kept: in memory. Inputs: results.runs, run_state.runs
select * from run_state.runs
where status != 'running'
union all by name
select * from results.runs
where run_id in (select run_id from run_state.runs where status = 'running') and status != 'running'
order by run_id
