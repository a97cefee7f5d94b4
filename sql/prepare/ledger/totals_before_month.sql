-- One row for each account and month with a posting: the totals of all its earlier months.
-- Key: account_key, month_end. Kept: in memory. Inputs: prepare/ledger/month_to_date_totals
select
    account_key,
    month_end,
    (sum(charged_in_month) over so_far)::decimal(18, 2) - charged_in_month as charged_before,
    (sum(refunded_in_month) over so_far)::decimal(18, 2) - refunded_in_month as refunded_before,
    (sum(paid_in_month) over so_far)::decimal(18, 2) - paid_in_month as paid_before,
    charged_before + charged_in_month as charged_after,
    lead(known_on) over so_far is null as is_last_month
from month_to_date_totals
where ends_month
window so_far as (partition by account_key order by known_on rows unbounded preceding) -- noqa: PRS
