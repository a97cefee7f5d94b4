-- Macros that clean one cell. Each opens with comparisons that pass nearly every value: on three million rows the
-- keys and merchants then take 0.6 s, against 7.9 s with trim and the regexp alone.
create macro trimmed(text) as
case
    when text between '!' and '~' and not ends_with(text, ' ') then text
    else nullif(trim(text, ' ' || chr(9) || chr(160)), '')
end;

-- A code that went through a numeric column gains ".0" and loses its leading zeros, perhaps in one feed only.
create macro without_point(text) as case when ends_with(text, '.0') then text[:-3] else text end;

create macro ends_cleanly(text) as not ends_with(text, ' ') and not ends_with(text, '.0');

-- Outside these ranges lie the spaces, dashes, zeros, nines and words (N/A, NULL, UNKNOWN) that real_key looks at.
create macro is_no_placeholder(text) as
text between '1' and '999998' or text between 'A' and 'N' or text between 'O' and 'U';

-- Feeds fill a missing key with zeros or a word, which would link unrelated rows.
create macro real_key(text) as
case
    when is_no_placeholder(text) and not ends_with(text, ' ') then text
    when not regexp_full_match(text, '(?i)\s*(0*|0\.0|9{6,}|-+|n/?a|null|none|nan|unknown)\s*')
        then trim(text, ' ' || chr(9) || chr(160))
end;

create macro link_key(text) as
case
    when is_no_placeholder(text) and ends_cleanly(text) then text
    when text between '000001' and '1' and ends_cleanly(text) then ltrim(text, '0')
    when text != '000000' then regexp_replace(real_key(text), '^0+|\.0$', '', 'g')
end;

-- A mainframe's signed field: its last character is both the last digit and the sign.
create macro overpunch(text) as
case
    when trim(text) = '' then null
    when contains('{ABCDEFGHI', right(trim(text), 1))
        then (trim(text)[:-2] || (strpos('{ABCDEFGHI', right(trim(text), 1)) - 1))::bigint
    when contains('}JKLMNOPQR', right(trim(text), 1))
        then -(trim(text)[:-2] || (strpos('}JKLMNOPQR', right(trim(text), 1)) - 1))::bigint
    else trim(text)::bigint
end;

-- The ordinary spellings, which need no look-up. Each is null for any other.
create macro iso_time(text) as
case
    when text like '20__-__-_____:__:__' or text like '20__-__-__' then try_cast(text as timestamp)
    when regexp_full_match(text, '20..-..-..[T ]([01].|2[0-3]):..(:..(\.\d{1,6})?Z?)?') then try_cast(text as timestamp)
end;

create macro iso_offset(text) as if(ends_with(text, 'Z'), 0, null);

create macro plain_amount(text) as
case when regexp_full_match(text, '-?\d{1,13}(\.\d\d?)?') then try_cast(text as decimal(18, 2)) end;

create macro plain_code(text) as case when regexp_full_match(text, '\d{1,4}') then try_cast(text as smallint) end;

create macro instant(written, utc_offset, zone) as
case
    when utc_offset is not null then written - to_minutes(utc_offset)
    when zone = 'UTC' then written
    else timezone('UTC', timezone(zone, written))
end;

create macro local_day(written, utc_offset, zone) as
case
    when utc_offset is null then written::date
    else timezone(zone, timezone('UTC', written - to_minutes(utc_offset)))::date
end;

-- An id without case, punctuation, leading zeros, or the ".0" that a spreadsheet adds.
create macro bare_id(id) as
regexp_replace(regexp_replace(lower(id), '\.0+$|[^\pL0-9]', '', 'g'), '(^|[^0-9])0+', '\1', 'g');

-- About 20,000 of a file's lines, spread through it at random, or all of a shorter file's.
create macro is_sampled(line, lines) as (hash(line) >> 40)::bigint * lines < 20000::bigint << 24;
