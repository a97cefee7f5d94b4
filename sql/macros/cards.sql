-- Macros for how cards behave: merchant categories, names, keys and statements.
create macro is_travel(mcc) as coalesce(mcc between 3000 and 3999 or mcc in (4411, 4511, 4722, 7011, 7512), false);

create macro is_tipped(mcc) as coalesce(mcc in (4121, 5812, 5813, 5814, 7230, 7298), false);

create macro is_pump(mcc) as mcc = 5542;

create macro is_fuel(mcc) as coalesce(mcc in (5541, 5542), false);

create macro is_cash(mcc) as coalesce(mcc in (6010, 6011), false);

-- Such an account counts as closed, but its customer has been in difficulty.
create macro is_written_off(status) as regexp_matches(status, '(?i)(charge|writ)\w*\W?off');

-- What systems write in a limit's field for "none": five or more nines, or the largest integer, perhaps in cents.
create macro is_filler(amount) as
regexp_full_match(amount::decimal(18, 2)::varchar, '9{5,}\.(99|00)')
or amount in (2147483647, 21474836.47, 4294967295, 42949672.95);

create macro days_to_post(mcc) as if(is_travel(mcc), travel_days_to_post(), usual_days_to_post());

-- In capitals, without punctuation or a payment processor's prefix such as "SQ *".
create macro plain_name(name) as regexp_replace(upper(name), '^[A-Z]{2,6} ?\* *|[[:punct:]]', '', 'g');

-- Of two plain names, from 0 to 1; null unless both are known. Postings often add a town or cut the name short.
create macro likeness(one, other) as
case
    when one = other or starts_with(other, one || ' ') then 1
    when contains(one, other) or contains(replace(other, ' ', ''), replace(one, ' ', '')) then 0.99
    when left(one, 5) = left(other, 5) then 0.8 + jaro_similarity(one, other) / 6
    else jaro_winkler_similarity(one, other)
end;

create macro could_be_same_merchant(one, other) as coalesce(likeness(one, other) >= same_merchant_likeness(), true);

-- Null where the two rows cannot be compared on that key.
create macro keys_allow(same_network_id, same_auth_code) as coalesce(same_network_id, same_auth_code, true);

create macro rule_name(same_network_id, same_auth_code, otherwise) as
case when same_network_id then 'network_id' when same_auth_code then 'auth_code' else otherwise end;

create macro chosen_key(name, network_id, auth_code) as if(name = 'network_id', network_id, auth_code);

-- The cycle whose statement will show a day's postings. Cycles are months since 2000.
create macro cycle_of(posted_on, statement_day) as
(year(posted_on) - 2000) * 12 + month(posted_on) - (day(posted_on) <= statement_day)::int;

-- The date of a cycle's statement. A short month closes on its last day.
create macro closing_day(cycle, statement_day) as
least(
    (date '2000-01-01' + to_months(cycle::int))::date + (statement_day - 1)::int,
    last_day(date '2000-01-01' + to_months(cycle::int))
);
