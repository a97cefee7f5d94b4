select action, binding_constraint, guardrails_missed, count(*) as accounts
from latest_recommendations
where segment = 'transactor'
group by all
order by accounts desc, action, binding_constraint, guardrails_missed
