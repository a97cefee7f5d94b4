-- A key that is the same in every warehouse, and spreads accounts evenly over shards.
select
    text,
    value,
    problem,
    ('0x' || left(md5(value), 16))::ubigint as account_key
from account_id_values
