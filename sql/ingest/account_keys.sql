-- One row for each account id in a file, with a key that is the same in every warehouse and spreads evenly.
-- Reads: account_id_values (intake/conventions.py)
select
    text,
    value,
    problem,
    ('0x' || left(md5(value), 16))::ubigint as account_key
from account_id_values
