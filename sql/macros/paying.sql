-- The thresholds of judging payments. docs/paying.md describes the rules that use them.
create macro from_the_start() as date '1900-01-01'; -- the date of an account row that has none
create macro grace_days() as 3; -- a statement may close this early, and its payment come this late
create macro overdue_days() as 5; -- later than usual, before an account counts as behind
create macro longest_lag_days() as 10; -- beyond a cycle, from a bill to the payment that may equal it
create macro paid_in_full_share() as 0.99;
create macro rounding_amount() as 1; -- a remainder this small is not a debt
create macro fewest_payments() as 3; -- that show a habit
create macro first_payments_used() as 12; -- to find the opening balance
create macro fewest_payments_on_a_debt() as 5;
create macro steady_spread_share() as 0.4; -- of the payments' spread, for what a full payer leaves over
create macro interest_refund_days() as 62;
create macro frequent_payer_share() as 0.75; -- of a cycle: whoever pays sooner has no lag
create macro days_cuts_are_watched() as 180;
create macro fewest_purchases_to_learn_from() as 10;
create macro retry_gap() as interval 1 hour; -- between the attempts of one burst
create macro unnamed_retry_gap() as interval 5 minutes;
