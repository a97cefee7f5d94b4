-- Stored account rows gain effective_until, which reads as null in earlier files. The results gain tables too.
-- A batch is entered here before it is recorded, and struck out once its file is written.
create table run_state.unwritten_batches (batch_id bigint, draft varchar);
