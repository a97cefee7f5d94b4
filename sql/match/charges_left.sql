-- One row for each purchase posting that no network id has paired, with its merchant's name made fit to compare.
-- Key: row_id. Kept: in memory. Inputs: match/month_charges, pairs_so_far
select month_charges.* replace (plain_name(merchant) as merchant)
from month_charges
anti join pairs_so_far on row_id = posting_row
