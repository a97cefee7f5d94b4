-- One row for each credit line that the accounts feed lists, with the terms of its accounts taken together.
-- An account that shares no line is a line by itself.
-- Key: account_key. Kept: in memory. Inputs: lines/line_account_rows, prepare/terms/account_terms
with ranked as (
    select
        *,
        list_position(['closed', 'open', 'unknown', 'restricted'], standing) as severity,
        row(standing != 'closed', key_of(account_id) = account_key, coalesce(credit_limit, 0), account_id) as seniority
    from account_terms
),

together as (
    select
        account_key,
        any_value(account_id) as account_id,
        count(*) as listed_accounts,
        coalesce(max(credit_limit) filter (where standing != 'closed'), max(credit_limit)) as credit_limit,
        max(temporary_until) filter (where standing != 'closed') as temporary_until,
        bool_or(last_temporary_until is not null) as had_temporary_limit,
        arg_max(statement_day, seniority) as statement_day,
        arg_max(interchange_rate, seniority) as interchange_rate,
        arg_max(funding_rate, seniority) as funding_rate,
        arg_max(own_aversion, seniority) as own_aversion,
        arg_max(own_cap, seniority) as own_cap,
        bool_and(pays_in_full) filter (where standing != 'closed') as pays_in_full,
        arg_max(min_limit, seniority) as min_limit,
        arg_max(max_limit, seniority) as max_limit,
        arg_max(product, seniority) as product,
        arg_max_null(status, row(severity, seniority)) as status,
        arg_max(standing, severity) as standing,
        bool_or(is_past_due) as is_past_due,
        bool_or(opt_out) as opt_out,
        bool_or(had_arrears) as had_arrears,
        min(opened_on) as opened_on,
        greatest(sum(unbilled_amount) filter (where standing != 'closed'), 0) as unbilled_amount,
        sum(undated_balance) as undated_balance,
        -- The first, so that an account that passes to another customer keeps its arm.
        arg_min(first_customer_id, row(first_listed_on, account_id)) as customer_id,
        list(distinct ranked.customer_id) filter (where ranked.customer_id is not null) as customer_ids,
        min(first_listed_on) as first_listed_on,
        min(first_dated_on) as first_dated_on,
        max(closed_from) as closed_from,
        min(limit_dated_from) as limit_dated_from,
        bool_or(has_undated_rows) as has_undated_rows,
        bool_or(has_undated_versions) as has_undated_versions
    from ranked
    group by account_key
),

moves as (
    select account_key, min(known_on) filter (where is_latest) as moved_on
    from (
        select line_account_rows.*, line_account_rows.statement_day = together.statement_day as is_latest
        from line_account_rows
        inner join together using (account_key)
    ) as compared
    group by all
    having not bool_and(is_latest)
)

select together.*, coalesce(moved_on, from_the_start()) as statement_day_since
from together
left join moves using (account_key)
