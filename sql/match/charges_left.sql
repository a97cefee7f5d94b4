-- One row for each purchase posting that no network id has paired, with its merchant's name made fit to compare.
-- Inputs: match/month_charges, pairs
select month_charges.* replace (plain_name(merchant) as merchant)
from month_charges
anti join pairs on row_id = posting_row
