-- The size and checksum of each of the warehouse's files, by its path within the warehouse.
create table run_state.checksums (path varchar, size bigint, modified_ns bigint, crc32 bigint);

-- Archives are looked at once more, to fill this in.
alter table run_state.loads add column member_checksum varchar;
update run_state.loads set stamp = ''
where regexp_matches(file, '(?i)\.zip(/|$)');

-- Format 2 recorded this secret of a PostgreSQL URL.
update run_state.runs set
    settings = regexp_replace(settings, '(?:(\?)sslpassword=[^&"]*&|[?&]sslpassword=[^&"]*)', '\1'),
    message = regexp_replace(message, 'sslpassword=[^&\s]*', 'sslpassword=****', 'g');

alter table run_state.tunings rename to forecast_parameters;
alter table run_state.forecast_parameters rename tuning to parameters;

-- A file's doubts become findings, each with a severity.
alter table run_state.loads rename findings to profile;
update run_state.loads set
    profile = json_merge_patch(profile, json_object('findings', list_transform(
        from_json(
            profile -> 'doubts', '[{"key": "varchar", "problem": "varchar", "remedy": "varchar", "blocks": "bool"}]'
        ),
        lambda doubt: {
            'code': doubt.key, 'severity': if(doubt.blocks, 'blocking', 'warning'), 'message': doubt.problem,
            'remedy': doubt.remedy
        }
    )))
where json_exists(profile, 'doubts');

alter table run_state.loads add column rewording varchar;
alter table run_state.loads add column merging varchar;
alter table run_state.loads add column has_left boolean default false;
