-- Macros that write figures into reasons and notices.
create macro money_text(amount) as replace(format('{:t,.2f}', amount::decimal(18, 2)), '.00', '');

create macro rounded_text(amount) as format('{:t,.0f}', amount::double);

create macro share_text(share) as format('{:g}%', 100 * share::double);

create macro risk_text(chance) as
case
    when chance < 0.001 then 'under 0.1%'
    when chance > 0.999 then 'over 99.9%'
    else format('{:.1f}%', 100 * chance)
end;

create macro day_text(on_day) as strftime(on_day::date, '%-d %B %Y');

-- A template with each {name} replaced by that fact. A fact's own text is never searched for names.
create macro filled(template, facts) as
array_to_string(
    list_transform( -- noqa: LT01
        regexp_split_to_array(template, '[{}]'), lambda part, place: if(place % 2 = 0, facts[part], part) -- noqa: PRS
    ),
    ''
);
