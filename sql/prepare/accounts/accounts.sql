-- One row for each account, with the settings in place of any rates and range of its own, and its arm in a trial.
-- Key: account_key. Kept: by date. Inputs: prepare/accounts/measured_accounts
select
    * replace (
        coalesce(interchange_rate, $interchange_rate::double) as interchange_rate,
        coalesce(funding_rate, $funding_rate::double) as funding_rate,
        coalesce(min_limit, $min_limit::decimal(18, 2)) as min_limit,
        coalesce(max_limit, $max_limit::decimal(18, 2)) as max_limit,
        if($undo_cut_days > 0, limit_before_cuts, null) as limit_before_cuts
    ),
    coalesce(own_aversion, $decline_aversion::double) as decline_aversion,
    coalesce(own_cap, $max_decline_probability::double) as max_decline_probability,
    -- Trials in progress depend on this draw, so it must never change.
    case
        when $holdout_share = 0 then null
        when ('0x' || left(sha256($holdout_seed || ':' || holdout_unit), 8))::bigint < $holdout_share * 4294967296
            then 'holdout'
        else 'treated'
    end as arm
from measured_accounts
order by account_key
