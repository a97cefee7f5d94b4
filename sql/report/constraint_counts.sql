-- One row for each action, binding constraint and set of missed guardrails among the transactors.
-- Key: action, binding_constraint, guardrails_missed. Kept: in memory. Inputs: report/dated_recommendations
select action, binding_constraint, guardrails_missed, count(*) as accounts
from dated_recommendations
where segment = 'transactor' or recommended_limit is not null
group by all
order by accounts desc, action, binding_constraint, guardrails_missed
