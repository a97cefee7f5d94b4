-- One row for each pending purchase in the postings that has neither posted nor lapsed. Its posted row may have
-- another id, amount and merchant's name, but keeps its date of transaction.
-- Key: none. Kept: in memory. Inputs: lines/line_authorisations, lines/line_pending_postings, lines/line_postings
with recent as (
    select *, plain_name(merchant) as plain_merchant
    from line_pending_postings
    where
        known_on >= $postings_to::date - travel_days_to_post() and known_on + days_to_post(mcc) >= $postings_to
        -- Where there are authorisations, they hold the same purchase already.
        and account_key not in (
            select account_key from line_authorisations where known_on > $as_of::date - $open_days::int
        )
    -- Under one id, only the last word stands.
    qualify posting_id is null or row_number() over (partition by account_key, posting_id order by row_id desc) = 1
),

possible as (
    select
        recent.row_id as pending_row,
        posted.row_id as posted_row,
        coalesce(
            recent.posting_id = posted.posting_id or recent.network_id = posted.network_id
            or recent.auth_code = posted.auth_code, false
        ) as has_key,
        abs(recent.amount - posted.amount) as difference
    from recent
    inner join line_postings as posted using (account_key)
    where
        posted.known_on >= $postings_to::date - travel_days_to_post() and posted.known_on >= recent.known_on
        and posted.is_purchase
        and (has_key or (
            posted.transacted_on = recent.known_on
            and (difference = 0 or could_be_same_merchant(plain_merchant, plain_name(posted.merchant)))
        ) or (
            -- Some feeds lose the date of transaction when a row posts, or move it by a night.
            coalesce(posted.transacted_on = recent.known_on + 1, true) and difference = 0
            and could_be_same_merchant(plain_merchant, plain_name(posted.merchant))
        ))
),

-- One to one: each posted row settles its likeliest pending row, and twins take their turns.
ranked as (
    select
        *,
        rank() over (partition by posted_row order by has_key desc, difference) as closeness,
        row_number() over (partition by posted_row order by has_key desc, difference, pending_row) as pending_turn
    from possible
),

paired as (
    select pending_row
    from ranked
    group by pending_row
    having
        count(*) filter (where closeness = 1) >= min(pending_turn) filter (where closeness = 1)
        or count(*) >= max(pending_turn)
)

select account_key, own_key, happened_utc as authorised_utc, amount, mcc
from recent
anti join paired on recent.row_id = paired.pending_row
