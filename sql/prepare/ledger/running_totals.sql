-- One row for each account and day with a posting, with running totals. Empty if the extracts hold no payments.
-- Key: account_key, known_on. Kept: as a view. Inputs: prepare/ledger/month_to_date_totals,
--     prepare/ledger/totals_before_month
select
    account_key,
    known_on,
    month_end,
    charges,
    refunds,
    payments,
    ends_month,
    ends_month and is_last_month as is_last,
    charged_before + charged_in_month as charged_so_far,
    refunded_before + refunded_in_month as refunded_so_far,
    paid_before + paid_in_month as paid_so_far,
    charged_so_far - refunded_so_far - paid_so_far as net_so_far
from month_to_date_totals
inner join totals_before_month using (account_key, month_end)
