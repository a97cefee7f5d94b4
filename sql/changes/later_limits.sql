-- One row for each proposed change whose account has been seen with another limit since the date.
-- Key: account_key. Kept: in memory. Inputs: changes/proposed_cards, changes/proposed_changes,
--     prepare/terms/account_records, prepare/terms/account_terms, prepare/terms/conflicting_records,
--     prepare/terms/line_terms, prepare/terms/recorded_limits, staging/authorisations
with listed as (
    select account_key, credit_limit from recorded_limits
    where known_on > $decided_on
    union all
    select account_key, credit_limit from line_terms
),

doubted as (
    select account_key from account_records
    where temporary_until > $decided_on and known_on > $decided_on
    union all
    select account_key from conflicting_records
    where conflicting_term = 'credit_limit'
),

authorised as (
    select
        key_of(proposed_cards.account_id) as account_key,
        max(known_on) as last_on,
        arg_max(credit_limit, row(authorised_utc, credit_limit)) as last_limit_seen,
        arg_max(card_id, row(authorised_utc, credit_limit)) as last_card,
        list(distinct credit_limit) filter (where known_on <= $decided_on) as earlier_limits
    from authorisations
    inner join proposed_cards on authorisations.account_id = proposed_cards.card_id
    where credit_limit is not null and known_on >= $recent_from
    group by all
),

last_listed as (
    select account_key, max(known_on) as listed_on from recorded_limits group by account_key
)

select account_key from listed
inner join proposed_changes using (account_key)
where credit_limit != current_limit
union
select account_key from doubted
union
-- The accounts feed wins a standing dispute with the authorisations, unless a cut might then raise the limit.
select authorised.account_key
from authorised
inner join proposed_changes using (account_key)
left join last_listed using (account_key)
left join account_terms on authorised.last_card = account_terms.account_id
where
    last_on > coalesce(nullif(listed_on, from_the_start()), $decided_on)
    -- An add-on card can have a lower limit of its own.
    and last_limit_seen != current_limit and last_limit_seen is distinct from account_terms.credit_limit
    and (
        not coalesce(list_contains(earlier_limits, last_limit_seen), false)
        or ($kind = 'decreases' and last_limit_seen <= recommended_limit)
    )
