-- The run state. Rows themselves are in loads/<load_id>.parquet, in the layout of intake/typed_rows.sql.
create table run_state.format as select 1 as version;

create table run_state.loads (
    load_id bigint,
    file varchar,
    feed varchar,
    status varchar,
    sha256 varchar,
    stamp varchar,
    read_with varchar,
    loaded_at timestamp,
    rows_read bigint,
    rows_duplicate bigint,
    rows_rejected bigint,
    days date[],
    repeats_ids boolean,
    has_pending boolean,
    compared_with bigint[],
    note varchar
);

create table run_state.load_days (
    load_id bigint,
    known_on date,
    row_count bigint,
    net_amount decimal(24, 2),
    purchases bigint,
    refunds bigint,
    payments bigint,
    interest_charges bigint,
    checksum hugeint
);

create table run_state.runs (
    run_id bigint,
    command varchar,
    as_of date,
    status varchar,
    message varchar,
    started_at timestamp,
    seconds double,
    timings varchar,
    settings varchar,
    input_hash varchar,
    version varchar
);

create table run_state.checks (
    run_id bigint,
    as_of date,
    suite varchar,
    expectation varchar,
    severity varchar,
    outcome varchar,
    failing_rows bigint,
    message varchar
);
