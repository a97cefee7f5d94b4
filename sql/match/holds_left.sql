-- One row for each hold that no network id has paired, with its merchant's name made fit to compare.
-- Key: row_id. Kept: in memory. Inputs: match/month_holds, pairs_so_far
select month_holds.* replace (plain_name(merchant) as merchant)
from month_holds
anti join pairs_so_far on row_id = auth_row
