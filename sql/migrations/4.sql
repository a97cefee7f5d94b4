-- Stored account rows gain effective_until, which reads as null in earlier files. The results gain tables too.

-- A load's files are named by their contents. Earlier ones keep the names that they have.
alter table run_state.loads add column rows_file varchar;
update run_state.loads set rows_file = load_id || '.parquet';
alter table run_state.loads add column duplicates_file varchar;
-- A list of duplicates was named by a digest of a Python tuple: the loads compared with, and any rows replaced.
update run_state.loads set
    duplicates_file = format('{}-duplicates-{}.parquet', load_id, left(sha256(format(
        if(coalesce(superseded, 'unknown') = 'unknown', '({},)', '({}, ''{}'')'),
        coalesce(compared_with, [])::varchar, coalesce(superseded, '')
    )), 16))
where rows_duplicate > 0;

-- A batch is entered here before it is recorded, and struck out once its file is written.
create table run_state.unwritten_batches (batch_id bigint, draft varchar);

-- How the checksums in load_days were worked out. When that changes they are all worked out again, and each date that
-- was up to date keeps its published input_hash, beside the one that now stands for the same rows.
alter table run_state.format add column checksum_method varchar;
create table run_state.equal_hashes (published_hash varchar, current_hash varchar);
alter table run_state.load_days add column credits decimal(24, 2);

-- A run can publish and then fail, as when its destination is down. Earlier formats show that only in its timings.
create table run_state.failed_after_publishing as
select run_id from run_state.runs
where status != 'published' and timings like '%assemble%publish%';

-- The destination that has yet to delete the accounts that were forgotten, and what its partitions' digests become once
-- it has. With those, it need not be sent the other accounts' rows again.
create table run_state.unsent_erasures (url varchar);
create table run_state.erased_partitions (earlier_digest varchar, later_digest varchar);

-- Where the warehouse has been, from each run on. A copy is told from the original by that.
create table run_state.places (first_run_id bigint, host varchar, path varchar);

-- The files that have been replaced, since a batch's record may name them.
create table run_state.replaced_loads (load_id bigint, file varchar, sha256 varchar);

-- The files and folders among the extracts that have been named as belonging to no feed.
create table run_state.strays (name_digest varchar);

-- Every warning that a run gave. Earlier runs have only those of their checks.
alter table run_state.runs add column warnings varchar;

-- How many recommendations a restatement changed.
alter table run_state.runs add column recommendations_changed bigint;
