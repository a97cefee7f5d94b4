-- One row for a file: its lines, and which of its fields have any value that is not spelt in the ordinary way.
-- Key: one row. Kept: in memory. Inputs: cells
select
    count(*) as lines,
    coalesce(max(line), 0) as last_line,
    count(*) filter (where trimmed(account_id) is null) as lines_without_account,
    list_filter([
        if(count(happened) > count(iso_time(happened)), 'happened', null),
        if(count(posted) > count(iso_time(posted)), 'posted', null),
        if(
            count(amount) + count(debit) + count(credit) + count(credit_limit)
            > count(plain_amount(amount)) + count(plain_amount(debit)) + count(plain_amount(credit))
            + count(plain_amount(credit_limit)), 'amounts', null
        ),
        if(count(mcc) > count(plain_code(mcc)), 'mcc', null),
        if(max(strlen(account_id)) > 100, 'account_id', null),
        if(bool_or(contains(source_id, '+')), 'source_id', null),
        if(bool_or(contains(network_id, '+')), 'network_id', null)
    ], lambda name: name is not null) as odd_fields,
    list_filter([
        if(bool_or(contains(auth_code, '+') or contains(auth_code, '-')), 'auth_code', null),
        if(max(strlen(network_id)) > 15, 'network_id', null),
        if(max(strlen(source_id)) > 15, 'source_id', null),
        if(max(strlen(account_id)) > 15, 'account_id', null)
    ], lambda name: name is not null) as keys_at_risk
from cells
where not is_blank
