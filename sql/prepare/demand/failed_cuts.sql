-- One row for each cut account with a real decline since its limit last changed, which the limit before its cuts
-- would have allowed.
-- Key: account_key. Kept: in memory. Inputs: prepare/demand/declines, prepare/demand/owed_at_declines,
--     prepare/terms/cuts_seen, prepare/terms/limit_history
select account_key, max(owed + amount) as limit_needed, max(declined_on) as declined_after_cut_on
from declines
inner join owed_at_declines using (account_key, declined_at)
inner join cuts_seen using (account_key)
inner join limit_history using (account_key)
where
    replaced_on is null and declined_on >= changed_on
    and credit_limit < limit_before_cuts and owed + amount <= limit_before_cuts
group by account_key
