-- One row for each action, binding constraint and set of missed guardrails among the transactors.
-- Reads: views/latest_recommendations
select action, binding_constraint, guardrails_missed, count(*) as accounts
from latest_recommendations
where segment = 'transactor' or recommended_limit is not null
group by all
order by accounts desc, action, binding_constraint, guardrails_missed
