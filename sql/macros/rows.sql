-- Macros for a stored row's id, which is its load's id in the high 32 bits and its line in the file in the low 32.
create macro row_id_of(load_id, line) as (load_id::bigint << 32) + line;

create macro load_of(row_id) as row_id >> 32;

create macro line_of(row_id) as row_id & 4294967295;

-- An account's key is the same in every warehouse, and spreads evenly.
create macro key_of(account_id) as ('0x' || left(md5(account_id), 16))::ubigint;

create macro is_forgotten(keys, account_key, line_id) as
coalesce(list_contains(keys, account_key), false) or coalesce(list_contains(keys, key_of(line_id)), false);

-- Three kinds of time, told apart by a column's name. One ending in _utc is an instant, as rows are stored and matched.
-- One ending in _at is the issuer's wall-clock time, and one ending in _on its date. Only the last two may be compared.
create macro local_time(instant_utc, zone) as
case when zone = 'UTC' then instant_utc else timezone(zone, timezone('UTC', instant_utc)) end;

-- Of two account records of one moment, the more cautious wins: the higher limit, or the graver standing.
-- A temporary limit does not contradict the lasting one beside it, and comes after it.
create macro limit_order(moment, temporary_until, credit_limit) as
row(moment, temporary_until is not null, credit_limit);

create macro gravity(standing) as list_position(['open', 'unknown', 'closed', 'restricted'], standing);
