-- One row for each authorisation linked to a posting.
-- A row with no id of its own is named by its file and line.
-- Key: none. Kept: as a view. Inputs: all_rows, load_names, match/settled
with named as (
    select row_id, account_id, coalesce(source_id, load_names.file || ':' || line_of(row_id)) as id
    from all_rows
    inner join load_names on load_of(row_id) = load_names.load_id
)

select a.id as auth_id, p.id as posting_id, settled.rule, p.account_id
from settled
inner join named as a on settled.auth_row = a.row_id
inner join named as p on settled.posting_row = p.row_id
order by p.account_id, settled.purchased_at, posting_id, auth_id
