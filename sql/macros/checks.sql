-- The thresholds of the checks on feeds and on declines, which docs/operations.md describes.
-- A feed's usual rows in three weeks must reach these, before each kind of silence means anything.
create macro rows_to_judge_silence() as 15;
create macro rows_to_judge_three_weeks() as 60;
create macro rows_to_judge_five_days() as 150;
create macro rows_to_judge_a_week() as 600;

-- Shares of the usual rows.
create macro stopped_share() as 0.1;
create macro low_share() as 0.6;
create macro stray_share() as 0.05; -- so few rows neither start nor end a feed

create macro stray_rows() as 20;
create macro rows_to_judge_a_day() as 15;
create macro rows_to_judge_a_daily_file() as 3;

-- Of a month's approvals that never posted.
create macro fewest_unposted() as 50;
create macro warning_unposted_share() as 0.15;
create macro blocking_unposted_share() as 0.3;

-- Observed declines are too many if they exceed the predicted ones by this many standard errors, and one more.
create macro beyond_chance(predicted, standard_errors) as predicted + standard_errors * sqrt(predicted) + 1;
create macro errors_for_cuts() as 2.33; -- passed by chance once in a hundred looks
create macro errors_for_predictions() as 3;
create macro tolerated_decline_ratio() as 1.5;

create macro files_named() as 5; -- for each month that does not reconcile

-- Of the charges under one description that are paid exactly within a bill's time, before they are taken for balances.
create macro carried_share() as 0.4;
create macro longest_bill_days() as 45;

create macro linked_share() as 0.25; -- of a column's values; the rest may be old cards that have left the list

create macro covered_share() as 0.3; -- of a departed file's rows, day by day, that other files must make up
