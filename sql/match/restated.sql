-- One row for each open hold that a later one restates, as a pump's advice of the real amount does.
-- A hotel's later holds add to the first instead, unless they have its id.
-- Reads: holds (tasks/match.py), match/month_holds
with open_holds as (
    select *, unnest(['n' || network_id, 'i' || auth_id]) as link from holds
),

later_holds as (
    select *, unnest(['n' || network_id, 'i' || auth_id]) as link from month_holds semi join holds using (account_key)
)

select earlier.row_id
from open_holds as earlier
semi join later_holds as later
    on
        earlier.account_key = later.account_key and earlier.link = later.link
        and earlier.authorised_at < later.authorised_at
        and keys_allow(earlier.network_id = later.network_id, true)
        -- Ids and keys are used again, for a subscription or as line numbers, so only a near one counts.
        and case
            when starts_with(earlier.link, 'i')
                then later.known_on - earlier.known_on <= if(earlier.merchant = later.merchant, 7, 0)
            when earlier.mcc is null then later.known_on = earlier.known_on
            else not is_travel(earlier.mcc) and later.known_on - earlier.known_on <= 7
        end
        and could_be_same_merchant(earlier.merchant, later.merchant)
