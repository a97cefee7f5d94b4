-- One row for each month that was reconciled, with the files of postings that cover it. The worst come first.
-- Key: subject. Kept: in memory. Inputs: prepare/reports/reconciled_months, run_state.loads
with months as (
    select
        month,
        count(*) as compared,
        count(*) filter (where is_different) as differing,
        sum(difference) filter (where is_different) as difference,
        min(month_first_on) filter (where is_different) as first_on,
        max(month_last_on) filter (where is_different) as last_on
    from reconciled_months
    group by month
),

covering as (
    select month, list(file order by file) as files
    from months
    cross join run_state.loads
    where
        feed = 'postings' and status = 'loaded'
        and len(list_filter(days, lambda on_day: on_day between first_on and last_on)) > 0
    group by month
)

select
    format(
        '{}: {:t,} of {:t,} account(s) differ, by {} in all; {}',
        strftime(month, '%Y-%m'), differing, compared, money_text(coalesce(difference, 0)),
        coalesce(
            'see ' || array_to_string(list_slice(files, 1, files_named()), ', ')
            || if(len(files) > files_named(), ' and others', ''),
            'no file of postings covers it'
        )
    ) as subject,
    differing
from months
left join covering using (month)
order by differing desc, month asc
