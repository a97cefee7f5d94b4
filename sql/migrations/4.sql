-- Stored account rows gain effective_until, which reads as null in earlier files. The results gain tables too.

-- A load's file is named by its contents. Earlier ones keep the names that they have.
alter table run_state.loads add column rows_file varchar;
update run_state.loads set rows_file = load_id || '.parquet';

-- A batch is entered here before it is recorded, and struck out once its file is written.
create table run_state.unwritten_batches (batch_id bigint, draft varchar);
