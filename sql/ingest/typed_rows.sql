-- One row for each row of data in a file, as all three feeds are stored.
-- A rejected row has a problem and no known_on.
-- Key: row_id. Kept: in memory. Inputs: cell_facts, happened_values, ingest/account_keys, mcc_values, posted_values
with parsed as (
    select
        cells.line,
        account_keys.account_key,
        account_keys.value as account_id,
        coalesce(iso_time(cells.happened), happened_values.value) as happened,
        coalesce(happened_values.utc_offset, iso_offset(cells.happened)) as happened_offset,
        coalesce(iso_time(cells.posted), posted_values.value) as posted,
        coalesce(posted_values.utc_offset, iso_offset(cells.posted)) as posted_offset,
        coalesce(
            amount_value,
            debit_value * $debit_sign - coalesce(credit_value, 0) * $credit_sign,
            -credit_value * $credit_sign
        ) as amount,
        kind_value as kind,
        credit_limit_value as credit_limit,
        real_key(cells.source_id) as source_id,
        link_key(cells.auth_code) as auth_code,
        link_key(cells.network_id) as network_id,
        without_point(trimmed(cells.response_code)) as response_code,
        coalesce(mcc_values.value, plain_code(cells.mcc)) as mcc,
        trimmed(cells.merchant) as merchant,
        trimmed(cells.status) as status,
        trimmed(cells.statement_day) as statement_day,
        unnest(cells.facts),
        cells.account_id as account_text,
        coalesce(
            cells.problem,
            account_keys.problem,
            happened_values.problem,
            posted_values.problem,
            amounts_problem
        ) as unreadable,
        cells.problem as line_problem,
        -- Whether it has anything that a total or a remark would not.
        coalesce(
            trimmed(cells.merchant), trimmed(cells.source_id), trimmed(cells.kind), trimmed(cells.status),
            trimmed(cells.statement_day), trimmed(cells.network_id), trimmed(cells.auth_code), trimmed(cells.mcc),
            cells.days_past_due, cells.opt_out, cells.opened_on, cells.line_id, cells.no_change_until, cells.product,
            cells.pays_in_full, cells.decline_aversion, cells.max_decline_probability
        ) as detail,
        coalesce(trimmed(cells.happened), trimmed(cells.posted)) as date_text
    from cell_facts as cells
    left join account_keys on cells.account_id = account_keys.text
    left join happened_values on cells.happened = happened_values.text
    left join posted_values on cells.posted = posted_values.text
    left join mcc_values on cells.mcc = mcc_values.text
    where not cells.is_blank and not is_forgotten($forgotten_keys::ubigint[], account_key, cells.facts['line_id'])
),

judged as (
    select
        *,
        case
            when unreadable is not null then unreadable
            when $last_line_cut and line = $last_line then 'the file ends inside this row, so it is cut short'
            when account_id is null then 'the account id is empty'
            when credit_limit < 0 then 'the credit limit is negative'
            when
                statement_day is not null and coalesce(try_cast(statement_day as double), 0) not between 1 and 31
                then 'the statement day is not between 1 and 31'
            when $feed = 'accounts' then null
            when happened is null and posted is null then 'the date is empty'
            when amount is null then 'the amount is empty'
        end as problem
    from parsed
    -- Repeated headers, totals and remarks are not rows of data. The reader counts them by their absence.
    where not coalesce(case
        when line_problem is not null then line_problem = $remark
        when happened is not null or posted is not null then false
        when trim(account_text) = $heading then true
        when regexp_full_match(account_id, $totals) then $feed != 'accounts' or detail is null
        when account_id is not null
            then
                $has_other_columns and regexp_matches(account_id, '[a-z]{2} ')
                and coalesce(detail, date_text, unreadable, amount::varchar, credit_limit::varchar) is null
                and coalesce(interchange_rate, funding_rate, min_limit, max_limit, balance) is null
        when regexp_full_match(coalesce(date_text, detail), $totals) then true
        when coalesce(detail, date_text, unreadable) is not null then false
        -- A bare amount is a total only if the rows add up to it.
        when coalesce(amount, credit_limit) is null then true
        else list_contains($sums::decimal(38, 2)[], coalesce(amount, credit_limit))
    end, false)
),

typed as (
    select
        row_id_of($load_id, line) as row_id,
        account_key,
        account_id,
        case when problem is null then coalesce(
            greatest(local_day(happened, happened_offset, $zone), local_day(posted, posted_offset, $zone)),
            $undated_on::date
        ) end as known_on,
        coalesce(local_day(happened, happened_offset, $zone), $named_on::date) as happened_on,
        coalesce(instant(happened, happened_offset, $zone), instant(posted, posted_offset, $zone)) as happened_at,
        (case when list_contains($turned_kinds::varchar[], kind) then -amount else amount end)::decimal(18, 2)
            as amount,
        case
            when kind is not null and (kind != 'purchase' or amount >= 0) then kind
            when amount < 0 then if($feed = 'postings', 'refund', 'reversal')
            when amount >= 0 then 'purchase'
        end as kind,
        $has_posting_dates and posted is null and happened is not null as is_pending,
        source_id,
        response_code,
        auth_code,
        network_id,
        mcc,
        merchant,
        credit_limit,
        try_cast(statement_day as tinyint) as statement_day,
        status,
        problem,
        days_past_due as is_past_due,
        opt_out,
        columns(lambda name: list_contains($facts::varchar[], name))
    from judged
)

-- So that a shard's month is read without the rest.
select columns(lambda name: not list_contains($left_out::varchar[], name)) from typed
order by date_trunc('month', known_on), account_key
