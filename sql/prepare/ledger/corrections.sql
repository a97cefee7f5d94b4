-- One row for each of the last year's postings of interest, and each that gives money back or takes it again.
-- Inputs: match/month_corrections
-- Built as a view.
select * from month_corrections
where known_on >= $year_start
