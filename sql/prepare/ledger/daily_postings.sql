-- One row for each credit line and day with a posting: the posting days of its accounts, added up.
-- Key: account_key, known_on. Kept: as a view. Inputs: lines/line_posting_days
select account_key, known_on, charges, refunds, payments, bounced, false as is_on_line
from line_posting_days
where not is_on_line and known_on >= $itemised_from
union all
select
    account_key,
    known_on,
    sum(charges)::decimal(18, 2),
    sum(refunds)::decimal(18, 2),
    sum(payments)::decimal(18, 2),
    sum(bounced)::decimal(18, 2),
    true
from line_posting_days
where is_on_line and known_on >= $itemised_from
group by account_key, known_on
