-- One row for each account id in a file, as written.
-- Key: text. Kept: in memory. Inputs: cells
select account_id as text, count(*) as rows, min(line) as line
from cells
where account_id is not null and problem is null
group by account_id
