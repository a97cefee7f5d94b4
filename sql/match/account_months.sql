-- One row for each account in each feed of the month, so that later dates need not read the month's rows again.
-- Key: account_key, feed, month_start. Kept: by month. Inputs: staging/authorisations, staging/postings
select
    account_key,
    any_value(account_id) as account_id,
    'authorisations' as feed,
    $month_start as month_start,
    min(known_on) as first_on,
    max(known_on) filter (where kind in ('purchase', 'cash') and amount > 0) as last_used_on,
    null::decimal(18, 2) as posted,
    -- Of two limits in the same microsecond, the higher.
    max(if(credit_limit is null, null, { 'seen_utc': authorised_utc, 'amount': credit_limit })) as last_limit,
    min(credit_limit) as lowest_limit,
    max(credit_limit) as highest_limit
from authorisations
where known_on >= $month_start and account_key between $first_key and $last_key
group by account_key
union all
select
    account_key,
    any_value(account_id),
    'postings',
    $month_start,
    min(known_on),
    max(known_on) filter (where kind in ('purchase', 'cash') and amount > 0),
    sum(amount)::decimal(18, 2),
    null,
    null,
    null
from postings
where known_on >= $month_start and account_key between $first_key and $last_key
group by account_key
