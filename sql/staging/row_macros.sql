-- Macros for a stored row's id, which is its load's id in the high 32 bits and its line in the file in the low 32.
create temp macro row_id_of(load_id, line) as (load_id::bigint << 32) + line;

create temp macro load_of(row_id) as row_id >> 32;

create temp macro line_of(row_id) as row_id & 4294967295;

-- An account's key is the same in every warehouse, and spreads evenly.
create temp macro key_of(account_id) as ('0x' || left(md5(account_id), 16))::ubigint;
