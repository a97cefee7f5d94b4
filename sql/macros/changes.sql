-- The thresholds of following a change that was sent. docs/changes.md describes the rules that use them.
create macro days_to_apply() as 90; -- long enough for a notice period of 60 days and a statement cycle
create macro days_reversals_count() as 365; -- from a change to its reversal, and from that to the next cut

-- The card system's time runs from when it was sent the change, however old the recommendation was.
create macro last_day_to_apply(as_of, written_at) as greatest(as_of, written_at::date) + days_to_apply();

-- An account's size, by its spend beside the typical account's.
create macro size_of(spend, typical) as
case when spend > 5 * typical then 'large' when spend > typical then 'medium' else 'small' end;
