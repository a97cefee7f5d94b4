-- One row for each hold that no network id has paired, with its merchant's name made fit to compare.
-- Inputs: match/month_holds, pairs
select month_holds.* replace (plain_name(merchant) as merchant)
from month_holds
anti join pairs on row_id = auth_row
