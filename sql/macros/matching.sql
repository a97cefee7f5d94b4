-- The thresholds of matching. docs/matching.md describes the rules that use them.
create macro usual_days_to_post() as 14;
create macro travel_days_to_post() as 31;
create macro quick_days_to_post() as 5; -- as most purchases do
create macro restating_days() as 7; -- within which a later hold can restate an earlier one
create macro same_merchant_likeness() as 0.8;
create macro certain_likeness() as 0.99;
create macro shortest_queue() as 8; -- equal holds, such as fares

-- A posting's amount as a share of its hold's.
create macro lowest_currency_ratio() as 0.965;
create macro highest_currency_ratio() as 1.035;
create macro lowest_travel_ratio() as 0.8;
create macro highest_travel_ratio() as 1.2;
create macro usual_tip_ratio() as 1.22;
create macro highest_tip_ratio() as 1.5;
create macro highest_unnamed_tip_ratio() as 1.3; -- where the merchants cannot be compared
create macro highest_fuel_ratio() as 1.5;
create macro highest_increment_ratio() as 1.35; -- of all of a stay's holds to its posting, where they share a key

-- A busy day's rows meet only those in the same group of this many, which keeps the number of pairs linear.
create macro exact_group_size() as 4;
create macro tolerant_group_size() as 32;

-- A posting seldom has the day of its authorisation, unless it says so. This many days apart would be as likely.
create macro same_day_cost() as 5.5;
