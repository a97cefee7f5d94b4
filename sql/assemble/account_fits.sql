-- One row for each modelled account: the paper's fit, its diagnostics and the forecast.
-- Key: account_id. Kept: in memory. Inputs: fit/fits, prepare/accounts/accounts
select
    $as_of as as_of,
    accounts.account_id,
    accounts.purchases,
    fits.* exclude (account_key),
    accounts.peaks as forecast_peaks
from fits
inner join accounts using (account_key)
