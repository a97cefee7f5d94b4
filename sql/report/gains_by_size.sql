-- One row for each size of account that has been sent a cut: what those cuts were expected to gain, and did.
-- An account's size is its expected spend when it was cut, beside the typical account's on the reported date.
-- Key: size. Kept: in memory. Inputs: results.change_outcomes, results.sent_decisions
select
    size_of(current_expected_balance * 30 / $statement_days, $typical_spend) as size,
    count(distinct account_id) as accounts,
    sum(expected_gain) as expected_gain,
    sum(realised_gain) as realised_gain,
    sum(spend_declined) as spend_declined
from results.change_outcomes
left join results.sent_decisions using (batch_id, account_id)
where new_limit < change_outcomes.current_limit
group by size
order by size desc
