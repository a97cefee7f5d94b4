-- One row for each account that the accounts feed lists, with its latest terms. The accounts of a line share a key.
-- Key: account_id. Kept: in memory. Inputs: prepare/terms/account_records
with latest as (
    select
        account_key,
        account_id,
        arg_max(credit_limit, limit_order(moment, temporary_until, credit_limit)) as last_limit,
        arg_max(credit_limit, row(moment, credit_limit)) filter (where temporary_until is null) as permanent_limit,
        arg_max_null(temporary_until, row(limit_order(moment, temporary_until, credit_limit), recency))
        filter (where credit_limit is not null) as last_temporary_until,
        arg_max(statement_day, recency) as statement_day,
        arg_max(status, row(moment, gravity(standing), recency)) as status,
        arg_max(standing, row(moment, gravity(standing))) as listed_standing,
        arg_max(is_past_due, row(moment, is_past_due)) as is_past_due,
        arg_max(opt_out, row(moment, opt_out)) as opt_out,
        arg_max(opened_on, recency) as opened_on,
        arg_max(unbilled_amount, recency) as unbilled_amount,
        arg_max(interchange_rate, recency) as interchange_rate,
        arg_max(funding_rate, recency) as funding_rate,
        arg_max(decline_aversion, recency) as own_aversion,
        arg_max(max_decline_probability, recency) as own_cap,
        arg_max(pays_in_full, row(moment, not pays_in_full)) as pays_in_full,
        arg_max(min_limit, recency) as min_limit,
        arg_max(max_limit, recency) as max_limit,
        arg_max(product, recency) as product,
        arg_max(balance, recency) filter (where balance_on is null) as undated_balance,
        arg_max(customer_id, recency) as customer_id,
        arg_min(customer_id, recency) as first_customer_id,
        min(known_on) as first_listed_on,
        min(balance_on) as first_dated_on,
        coalesce(min(known_on) filter (where standing = 'closed'), max(known_on) + 1) as closed_from,
        min(balance_on) filter (where credit_limit is not null) as limit_dated_from,
        $full_snapshots and not bool_or(list_contains($latest_lists::bigint[], load_id)) as has_left,
        count(balance_on) < count(*) as has_undated_rows,
        has_undated_rows and (count(*) - count(balance_on) > 1 or min(file) != max(file))
        and (min(credit_limit) != max(credit_limit) or min(standing) != max(standing)) as has_undated_versions
    from account_records
    group by account_key, account_id
),

-- During the last year, or as it began.
troubled as (
    select account_id
    from account_records
    group by account_id
    having
        bool_or(is_past_due or standing = 'restricted' or is_written_off(status)) filter (where known_on >= $year_start)
        or arg_max(is_past_due, recency) filter (where known_on < $year_start)
        or arg_max(standing, row(moment, gravity(standing))) filter (where known_on < $year_start) = 'restricted'
)

select
    latest.*,
    if(last_temporary_until < $as_of, permanent_limit, last_limit) as credit_limit,
    if(last_temporary_until >= $as_of, last_temporary_until, null) as temporary_until,
    if(has_left, 'closed', coalesce(listed_standing, 'open')) as standing,
    troubled.account_id is not null as had_arrears
from latest
left join troubled using (account_id)
