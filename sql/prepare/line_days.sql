-- One row for each credit line and day with a posting: the posting days of its accounts, added up.
-- Inputs: member_days
select
    account_key,
    known_on,
    sum(charges)::decimal(18, 2) as charges,
    sum(refunds)::decimal(18, 2) as refunds,
    sum(payments)::decimal(18, 2) as payments,
    sum(bounced)::decimal(18, 2) as bounced
from member_days
group by account_key, known_on
