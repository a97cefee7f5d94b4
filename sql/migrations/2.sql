-- The ledger keeps its tables. Stored rows gain is_past_due and opt_out, which read as null in earlier files, and the
-- published tables gain columns, so a release that knows only format 1 must no longer write here.
update ledger.format set version = 2;
