-- One row for each of the first months after a simulated cut, and then for each longer stretch, under `cuts_only`.
-- Key: first_month. Kept: in memory. Inputs: results.simulated_cuts
select
    min(months_since_cut) as first_month,
    max(months_since_cut) as last_month,
    sum(accounts) as account_months,
    sum(revolvers) / sum(accounts) as revolving,
    sum(predicted_decline_rate * accounts) / sum(accounts) as predicted,
    sum(decline_rate * accounts) / sum(accounts) as observed,
    sum(decline_rate_with_no_action * accounts) / sum(accounts) as with_no_action
from results.simulated_cuts
where strategy = 'cuts_only'
group by if(months_since_cut <= 6, months_since_cut, ceil(months_since_cut / 12) * 12)
order by first_month
