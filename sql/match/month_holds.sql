-- One row for each approved purchase that is open in the month.
-- Inputs: match/month_authorisations
-- Built as a view.
select * exclude (is_hold, is_reversal, is_over_limit) from month_authorisations
where is_hold
