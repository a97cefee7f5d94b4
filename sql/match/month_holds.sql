-- One row for each approved purchase that is open in the month.
-- Key: row_id. Kept: as a view. Inputs: match/month_authorisations
select * exclude (is_hold, is_reversal, is_over_limit) from month_authorisations
where is_hold
