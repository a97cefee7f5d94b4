-- The first test is much cheaper than trim, and nearly always the only one run.
create macro trimmed(text) as
case
    when ascii(text) between 33 and 159 and not ends_with(text, ' ') then text
    else nullif(trim(text, ' ' || chr(9) || chr(160)), '')
end;

-- Feeds fill a missing key with zeros or a word, which would link unrelated rows.
create macro real_key(text) as
case
    when contains(text, '1') or contains(text, '2') or contains(text, '3') then trimmed(text) -- spares the regexp
    when not regexp_full_match(text, '(?i)\s*(0*|9{6,}|-+|n/?a|null|none|nan|unknown)\s*') then trimmed(text)
end;

-- A code that went through a numeric column gains ".0" and loses its leading zeros, perhaps in one feed only.
create macro without_point(text) as case when ends_with(text, '.0') then text[:-3] else text end;

create macro link_key(text) as
case
    when text < '1' or ends_with(text, '.0') then nullif(ltrim(without_point(real_key(text)), '0'), '')
    else real_key(text)
end;

create macro iso_time(text) as
case when text like '20__-__-_____:__:__' then try_cast(text as timestamp) end;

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
