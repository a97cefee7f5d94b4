-- One row for each day of a load, and for each on which its account rows end.
-- The checksums only tell whether a published date has gone stale.
-- Inputs: ingest/duplicates, ingest/typed_rows
select
    $load_id as load_id,
    known_on,
    count(*) as row_count,
    sum(amount) as net_amount,
    count(*) filter (where is_pending) as pending_rows,
    coalesce(sum(amount) filter (where is_pending), 0) as pending_amount,
    count(*) filter (where kind = 'purchase') as purchases,
    count(*) filter (where kind in ('refund', 'reversal')) as refunds,
    count(*) filter (where kind = 'payment') as payments,
    count(*) filter (where kind = 'interest') as interest_charges,
    sum(hash(
        account_key, happened_at, amount, kind, source_id, response_code, auth_code, network_id, mcc, merchant,
        credit_limit, statement_day, status
    ) >> 16)::decimal(38, 0)
    -- Added apart, so that rows without these columns keep the checksums of formats 1 and 2.
    + coalesce(
        sum(hash(account_key, is_past_due, opt_out) >> 16) filter (where coalesce(is_past_due, opt_out) is not null), 0
    )::decimal(38, 0)
    + coalesce(
        sum(hash(
            account_key, happened_on, balance, unbilled_amount, opened_on, limit_expires_on, line_id, interchange_rate,
            funding_rate, min_limit, max_limit, product, no_change_until
        ) >> 16) filter (
            where coalesce(balance, unbilled_amount, interchange_rate, funding_rate, min_limit, max_limit) is not null
            or coalesce(opened_on, limit_expires_on, no_change_until) is not null
            or coalesce(line_id, product) is not null
        ), 0
    )::decimal(38, 0) as checksum
from typed_rows
anti join duplicates using (row_id)
where known_on is not null
group by known_on
union all
-- A row's end changes nothing before it comes, so it makes no earlier date stale.
select
    $load_id, greatest(effective_until, known_on) as ended_on, 0, null, 0, 0, 0, 0, 0, 0,
    sum(hash(account_key, known_on) >> 16)::decimal(38, 0)
from typed_rows
where known_on is not null and effective_until is not null
group by ended_on
order by known_on
