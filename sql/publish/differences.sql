-- One row for each account whose action or recommended limit differs from the published one, on one date.
-- Key: account_id. Kept: in memory. Inputs: new_recommendations, results.recommendations
select
    account_id,
    published.action as published_action,
    published.recommended_limit as published_limit,
    fresh.action,
    fresh.recommended_limit,
    fresh.reason,
    -- An account with no recommended limit keeps the one that it has.
    coalesce(fresh.recommended_limit, fresh.current_limit, 0)
    - coalesce(published.recommended_limit, published.current_limit, 0) as difference
from results.recommendations as published
full join new_recommendations as fresh using (account_id)
where published.action is distinct from fresh.action or published_limit is distinct from fresh.recommended_limit
order by account_id
