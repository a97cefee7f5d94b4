-- Stored rows gain is_past_due and opt_out, which read as null in earlier files. The published tables gain columns too.
alter table run_state.loads add column rows_filtered bigint default 0;
alter table run_state.loads add column lines_skipped bigint default 0;
alter table run_state.loads add column arrival bigint;
alter table run_state.loads add column findings varchar default '{}';
alter table run_state.loads add column superseded varchar;
alter table run_state.loads add column conflict varchar;
alter table run_state.loads add column renumbering varchar;
alter table run_state.load_days add column pending_rows bigint default 0;
alter table run_state.load_days add column pending_amount decimal(24, 2) default 0;

-- The forecast's settings as lately learnt, by a digest of all that they were learnt from.
create table run_state.tunings (learnt_from varchar, tuning varchar);
-- Each row is an account that is forgotten, or a day before which no rows are kept.
create table run_state.erasures (account_key ubigint, kept_from date, is_done boolean);
-- What load_days said of the days that are no longer kept, so that erasing them makes no date stale.
create table run_state.expired_days (feed varchar, known_on date, row_count bigint, checksum hugeint);

update run_state.loads set arrival = load_id;

-- Format 1 dropped a posted row as the duplicate of its pending one, so those feeds are searched for duplicates again.
update run_state.loads set superseded = 'unknown'
where feed in (select feed from run_state.loads where has_pending);
