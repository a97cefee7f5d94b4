-- One row for each of the last year's postings of interest, and each that gives money back or takes it again.
-- Key: none. Kept: as a view. Inputs: lines/line_corrections
select * from line_corrections
where known_on >= $year_start
