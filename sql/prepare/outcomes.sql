-- One row for each feed, month and outcome of the look-back's purchase postings and authorisations.
-- Reads: match/settled, prepare/unposted, staging/authorisations
with outcomes as (
    select
        'postings' as feed,
        case
            when rule != 'force_post' then rule
            -- The authorisation may lie outside the extracts.
            when $authorisations_from is null or purchased_at::date < $authorisations_from::date + days_to_post(mcc)
                then 'outside_extract'
            else rule
        end as outcome,
        purchased_at::date as day
    from settled
    where posted_on >= $first_day and rule != 'increment'
    union all
    select 'authorisations', outcome, known_on from authorisations
    where known_on >= $first_day and kind = 'purchase'
    union all
    select 'unposted', state, authorised_at::date from unposted
    where authorised_at >= $since
)

select feed, outcome, date_trunc('month', day) as month, count(*) as row_count
from outcomes
group by all
