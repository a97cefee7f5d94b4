-- One row for each feed, month and outcome of the look-back's purchase postings and authorisations.
-- Key: feed, month, outcome. Kept: by date. Inputs: match/match_counts, match/responses, prepare/demand/unposted
with counted as (
    select
        'postings' as feed,
        case
            when rule != 'force_post' then rule
            -- The authorisation may lie outside the extracts.
            when $authorisations_from is null or purchased_on < $authorisations_from::date + days_allowed
                then 'outside_extract'
            else rule
        end as outcome,
        purchased_on as day,
        row_count
    from match_counts
    where posted_on >= $first_day
    union all
    select 'authorisations', outcome, known_on, row_count from responses
    where known_on >= $first_day
    union all
    select 'unposted', state, authorised_at::date, 1 from unposted
    where authorised_at >= $since
)

select feed, outcome, date_trunc('month', day) as month, sum(row_count)::bigint as row_count
from counted
group by all
