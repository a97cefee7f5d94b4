-- One row for each account that any feed has named so far, with its latest terms. From here on, an "account" is a
-- whole credit line.
-- Key: account_key. Kept: in memory. Inputs: lines/line_account_months, lines/line_members, prepare/terms/line_terms
with authorised as (
    select
        account_key,
        min(account_id) as first_id,
        max(account_id) != first_id as has_several_cards,
        if(
            has_several_cards,
            arg_max(highest_limit, row(month_start, highest_limit)),
            struct_extract(max(last_limit), 'amount')
        ) as latest_limit,
        min(lowest_limit) as lowest_limit,
        max(highest_limit) as highest_limit,
        min(first_on) as first_tried_on,
        max(last_used_on) as last_tried_on
    from line_account_months
    where feed = 'authorisations'
    group by account_key
),

posted as (
    select
        account_key,
        min(account_id) as first_id,
        sum(posted) as posted_total,
        min(first_on) as first_posted_on,
        max(last_used_on) as last_charged_on
    from line_account_months
    where feed = 'postings'
    group by account_key
),

named as (
    select distinct line_key as account_key, line_id from line_members
    where line_key between $first_key and $last_key
)

select
    account_key,
    coalesce(line_id, authorised.first_id, posted.first_id, line_terms.account_id) as account_id,
    coalesce(credit_limit, latest_limit) as current_limit,
    temporary_until,
    product,
    interchange_rate,
    funding_rate,
    own_aversion,
    own_cap,
    pays_in_full,
    min_limit,
    max_limit,
    customer_id,
    customer_ids,
    statement_day,
    coalesce(statement_day_since, from_the_start()) as statement_day_since,
    has_undated_versions,
    status,
    coalesce(standing, 'open') as standing,
    coalesce(is_past_due, false) as is_past_due,
    coalesce(opt_out, false) as opt_out,
    coalesce(had_arrears, false) as had_arrears,
    coalesce(unbilled_amount, 0)::decimal(18, 2) as unbilled_amount,
    undated_balance,
    latest_limit as authorised_limit,
    -- The authorisations of several cards, or under a temporary limit, differ without any lasting change.
    coalesce(
        (lowest_limit != current_limit or highest_limit != current_limit)
        and not (has_several_cards or coalesce(had_temporary_limit, false)), false
    ) as had_other_limit,
    coalesce(latest_limit is not null or not has_undated_rows, false) as has_dated_limit,
    if(credit_limit is null, first_tried_on, limit_dated_from) as limit_dated_from,
    -- The first day of its life that the extracts cover. An account with no dates is taken to be as old as they are.
    least(first_tried_on, first_posted_on) as first_used_on,
    greatest(least(first_used_on, first_dated_on), opened_on, $data_from::date) as covered_from,
    ($as_of - covered_from + 1)::int as history_days,
    -- An account that was never used has been idle since we first saw it.
    coalesce(greatest(last_tried_on, last_charged_on), greatest(first_listed_on, opened_on, $data_from::date))
        as idle_since,
    -- No earlier than its last use, since its closing may have no date, or not be its first.
    if(standing = 'closed', greatest(closed_from, last_tried_on, last_charged_on), null) as closed_on,
    first_posted_on,
    posted_total,
    authorised.first_id is not null as in_authorisations,
    posted.first_id is not null as in_postings,
    line_terms.account_id is not null as in_accounts
from authorised
full join posted using (account_key)
full join line_terms using (account_key)
left join named using (account_key)
