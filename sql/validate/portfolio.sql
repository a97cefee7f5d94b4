-- One row for the portfolio: figures on how well the feeds fit together.
-- Key: one row. Kept: in memory. Inputs: assemble/match_rate, prepare/accounts/accounts, prepare/demand/outcomes,
--     run_state.load_days, run_state.loads
with presence as (
    select
        account_id, unnest(list_filter([
            if(in_authorisations, 'authorisations', null),
            if(in_postings, 'postings', null),
            if(in_accounts, 'accounts', null)
        ], lambda name: name is not null)) as feed
    from accounts
),

feed_pairs as (
    select
        unnest([
            bool_or(in_authorisations) and bool_or(in_postings) and not bool_or(in_authorisations and in_postings),
            bool_or(in_accounts) and bool_or(in_authorisations or in_postings)
            and not bool_or(in_accounts and (in_authorisations or in_postings))
        ]) as share_nothing
    from accounts
),

-- Ids that differ only in leading zeros, and that no feed has side by side.
padded as (
    select ltrim(account_id, '0') as bare_id
    from presence
    group by bare_id
    having count(distinct account_id) > 1 and count(distinct feed) = count(*)
),

negative as (
    select feed
    from run_state.load_days
    inner join run_state.loads using (load_id)
    where known_on <= $as_of and ($negative_purchases is null or list_contains($negative_purchases::varchar[], feed))
    group by feed
    having sum(refunds) > greatest(2 * sum(purchases), 1)
),

tallies as (
    select
        sum(row_count) filter (where outcome = 'unknown_code') as unknown_codes,
        sum(row_count) filter (where feed = 'authorisations') as authorisations
    from outcomes
)

select
    (select count(*) filter (where share_nothing) from feed_pairs) + (select count(*) from padded) as id_mismatches,
    (select count(*) from accounts where segment = 'transactor') as transactors,
    (select count(*) from accounts where has_undated_versions) as undated_versions,
    (select count(*) from negative) as negative_feeds,
    (select match_rate from match_rate) as match_rate,
    coalesce(unknown_codes, 0)::bigint as unknown_codes,
    coalesce(unknown_codes / greatest(authorisations, 40), 0) as unknown_code_share
from tallies
