-- One row for each batch of cuts that was sent from a restated date: how many it no longer supports.
-- The view unsupported_cuts lists the same ones, once the date is published.
-- Key: subject. Kept: in memory. Inputs: new_recommendations, results.sent_changes
select
    count(*) filter (
        where (action = 'decrease' and new_limit >= recommended_limit and new_limit < fresh.current_limit) is not true
    ) as unsupported,
    format('batch {}, as of {}: {:t,} of {:t,} cut(s)', batch_id, $as_of, unsupported, count(*)) as subject
from results.sent_changes as sent
left join new_recommendations as fresh using (account_id)
where sent.as_of = $as_of and new_limit < sent.current_limit
group by batch_id
union all
select 0, 'none'
order by subject
