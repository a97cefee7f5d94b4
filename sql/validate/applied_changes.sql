-- One row for each batch with changes that were lately applied at another value than the one sent.
-- Key: subject. Kept: in memory. Inputs: follow/change_outcomes
select
    format(
        'batch {}: {:t,} limit(s), the furthest out by {}',
        batch_id, count(*), money_text(max(abs(observed_limit - new_limit)))
    ) as subject,
    count(*) as applied_differently
from change_outcomes
where state = 'different' and state_since >= $as_of::date - days_to_apply()
group by batch_id
union all
select 'none', 0
order by subject
