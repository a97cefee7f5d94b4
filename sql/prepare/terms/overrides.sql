-- One row for each credit line that an operator has protected: the latest date given for any of its accounts.
-- Key: account_key. Kept: by date. Inputs: lines/line_account_rows
with latest as (
    select account_key, arg_max(no_change_until, recency) as no_change_until
    from line_account_rows
    where no_change_until is not null
    group by account_key, account_id
)

select account_key, max(no_change_until) as no_change_until
from latest
group by account_key
