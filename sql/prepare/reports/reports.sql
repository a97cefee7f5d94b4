-- One row for each balance that the bank reported for an account, in the months that the peak covers, and for its last.
-- Key: account_id, balance_on. Kept: in memory. Inputs: lines/line_account_rows
select account_key, account_id, balance_on, arg_max(balance, recency) as reported
from line_account_rows
where
    balance is not null and balance_on <= $as_of
    -- An earlier one cannot be carried forward, since the postings between are missing.
    and balance_on >= coalesce($postings_from::date - report_lead_days(), from_the_start())
group by account_key, account_id, balance_on
qualify balance_on >= $peak_start or balance_on = max(balance_on) over (partition by account_id)
