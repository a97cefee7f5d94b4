-- One row for each amount that took up the limit for a time and never became part of the posted balance, or has not
-- yet: a hold, or the part of one, that did not post, and an unbilled amount.
-- Key: none. Kept: in memory. Inputs: lines/line_account_rows, lines/line_released_holds, prepare/demand/unposted,
--     prepare/terms/account_terms
with unbilled as (
    select account_key, account_id, known_on, arg_max(unbilled_amount, recency) as amount
    from line_account_rows
    where unbilled_amount is not null
    group by account_key, account_id, known_on
    qualify amount is distinct from lag(amount) over (partition by account_id order by known_on)
),

spans as (
    select account_key, first_on, ended_on, released as amount, false as is_plan from line_released_holds
    union all
    select account_key, held_from, authorised_at::date + days_to_post(mcc) + 1, amount, false
    from unposted
    where state != 'unverified'
    union all
    select
        account_key,
        known_on,
        lead(known_on, 1, if(standing = 'closed', known_on, $as_of::date) + 1)
            over (partition by account_id order by known_on),
        amount,
        true
    from unbilled
    inner join (select account_id, standing from account_terms) as terms using (account_id)
)

select account_key, first_on, least(ended_on, $as_of::date + 1) as ended_on, amount, is_plan
from spans
where amount > 0 and spans.ended_on > $peak_start
