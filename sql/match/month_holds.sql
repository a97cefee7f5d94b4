select * exclude (is_hold, is_reversal, is_over_limit) from month_authorisations
where is_hold
