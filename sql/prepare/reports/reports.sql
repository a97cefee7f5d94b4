-- One row for each reported balance that can matter in the months that the peak covers, and for an account's last.
-- Key: account_id, balance_on. Kept: in memory. Inputs: lines/line_account_rows, load_names,
--     prepare/reports/needed_balances
with covered as (
    select
        account_key,
        account_id,
        balance_on,
        arg_max(balance, row(coalesce(happened_at, instant(balance_on::timestamp, null, $zone)), name_order, row_id))
            as reported
    from needed_balances
    inner join load_names on load_of(row_id) = load_names.load_id
    group by account_key, account_id, balance_on
)

select * from covered
union all
select account_key, account_id, max(balance_on), arg_max(balance, row(balance_on, recency))
from line_account_rows
anti join covered using (account_id)
where
    balance is not null and balance_on <= $as_of
    -- An earlier one cannot be carried forward, since the postings between are missing.
    and balance_on >= coalesce($postings_from::date - report_lead_days(), from_the_start())
group by account_key, account_id
