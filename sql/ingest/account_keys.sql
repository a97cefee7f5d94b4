-- One row for each account id in a file, with its key.
-- Reads: account_id_values (intake/conventions.py)
select
    text,
    value,
    problem,
    key_of(value) as account_key
from account_id_values
