-- One row for each credit line with an account whose latest word on a term comes in two records that disagree.
-- Key: account_key. Kept: in memory. Inputs: prepare/terms/account_records, prepare/terms/account_terms
with stated as (
    select
        *,
        if(temporary_until is null, credit_limit, null) as lasting_limit,
        if(temporary_until is null, null, credit_limit) as temporary_limit
    from account_records
),

ties as (
    select
        account_id,
        moment,
        arg_max(row_id, recency) filter (where credit_limit is not null) as limit_row,
        arg_max(row_id, recency) filter (where standing is not null) as status_row,
        arg_max(row_id, recency) filter (where is_past_due is not null) as past_due_row,
        arg_max(row_id, recency) filter (where opt_out is not null) as opt_out_row,
        min(lasting_limit) != max(lasting_limit) or min(temporary_limit) != max(temporary_limit) as on_limit,
        min(standing) != max(standing) as on_status,
        min(is_past_due) != max(is_past_due) as on_past_due,
        min(opt_out) != max(opt_out) as on_opt_out
    from stated
    group by account_id, moment
    having on_limit or on_status or on_past_due or on_opt_out
),

latest as (
    select
        account_id,
        max(moment) filter (where credit_limit is not null) as of_limit,
        max(moment) filter (where standing is not null) as of_status,
        max(moment) filter (where is_past_due is not null) as of_past_due,
        max(moment) filter (where opt_out is not null) as of_opt_out
    from account_records
    semi join ties using (account_id)
    group by account_id
),

unsettled as (
    select
        account_key,
        case
            when on_limit and moment = of_limit and standing != 'closed' then 'credit_limit'
            when on_status and moment = of_status then 'status'
            when on_past_due and moment = of_past_due then 'days_past_due'
            when on_opt_out and moment = of_opt_out then 'opt_out'
        end as term,
        case term
            when 'credit_limit' then limit_row
            when 'status' then status_row
            when 'days_past_due' then past_due_row
            else opt_out_row
        end as row_id
    from ties
    inner join latest using (account_id)
    inner join account_terms using (account_id)
    where term is not null
)

select
    account_key,
    arg_min(term, row(term, row_id)) as conflicting_term, -- credit_limit is the first by name
    arg_min(row_id, row(term, row_id)) as conflicting_row
from unsettled
group by account_key
