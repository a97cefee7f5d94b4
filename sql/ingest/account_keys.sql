-- One row for each account id in a file, with its key.
-- Key: text. Kept: in memory. Inputs: account_id_values, ingest/account_ids
select
    text,
    if(account_id_values.text is null, text, account_id_values.value) as value,
    problem,
    key_of(if(account_id_values.text is null, text, account_id_values.value)) as account_key
from account_ids
left join account_id_values using (text)
