-- One row for each kind of contradiction among the accounts' facts that accepted_doubts does not list.
-- Key: subject. Kept: in memory. Inputs: prepare/accounts/accounts, run_state.loads
with meanings as (
    select report_meaning, count(*) as explained
    from accounts
    where report_meaning is not null
    group by report_meaning
    order by explained desc, report_meaning asc
    limit 1
),

disputes as (
    select
        count(*) filter (where is_disputed_by_payments or report_meaning is not null) as disputed,
        count(*) filter (where is_balance_reported or is_disputed_by_payments is not null) as reporting
    from accounts
),

ties as (
    select
        count(*) as conflicting,
        string_agg(distinct conflicting_term, ' or ' order by conflicting_term) as terms,
        min(conflicting_row) as first_row
    from accounts
    where conflicting_term is not null
),

found as (
    select
        'accounts.disputed_balances' as code,
        format('{:t,} of {:t,} account(s) with a reported balance.', disputed, reporting) || coalesce(
            format(' The likely cause is that the column {}: that explains {:t,} of them.', report_meaning, explained),
            ''
        ) as subject,
        disputed as disputed_balances
    from disputes
    left join meanings on 2 * explained >= disputed
    where disputed > 0
    union all by name
    select
        'accounts.conflicting_rows' as code,
        format('{}: line {}, the first of {:t,} account(s), on {}.', file, line_of(first_row), conflicting, terms)
            as subject,
        conflicting as conflicting_rows
    from ties
    inner join run_state.loads on load_of(first_row) = load_id
    union all by name
    select
        'accounts.placeholder_limits' as code,
        format('{:t,} account(s), with limits such as {}.', count(*), money_text(max(placeholder_limit))) as subject,
        count(*) as placeholder_limits
    from accounts
    where placeholder_limit is not null
    having count(*) > 0
)

select * from found
where not list_contains($accepted_doubts::varchar[], code)
