-- One row for each open hold that a later one restates, as a pump's advice of the real amount does.
-- A hotel's later holds add to the first instead, unless they have its id.
-- Key: row_id. Kept: in memory. Inputs: match/month_holds, unmatched_holds
with shared as (
    select earlier.row_id as earlier_row, later.row_id as later_row, false as by_id
    from unmatched_holds as earlier
    inner join month_holds as later using (account_key, network_id)
    where
        earlier.authorised_utc < later.authorised_utc
        -- Where the feed has dates but no times, the order of its lines must do.
        or (
            earlier.authorised_utc = later.authorised_utc and earlier.row_id < later.row_id
            and strftime(local_time(earlier.authorised_utc, $zone), '%M:%S') = '00:00'
        )
    union all
    -- Six characters repeat by chance, so an auth code links only a pump's holds of one day.
    select earlier.row_id as earlier_row, later.row_id as later_row, false as by_id
    from (select * from unmatched_holds where is_pump(mcc)) as earlier
    inner join month_holds as later using (account_key, auth_code, mcc, known_on)
    where row(earlier.authorised_utc, earlier.row_id) < row(later.authorised_utc, later.row_id)
    union all
    select earlier.row_id as earlier_row, later.row_id as later_row, true as by_id
    from unmatched_holds as earlier
    inner join month_holds as later using (account_key, auth_id)
    where earlier.authorised_utc < later.authorised_utc
)

select distinct earlier.row_id
from shared
inner join unmatched_holds as earlier on shared.earlier_row = earlier.row_id
inner join month_holds as later on shared.later_row = later.row_id
where
    keys_allow(earlier.network_id = later.network_id, true)
    -- Ids and keys are used again, for a subscription or as line numbers, so only a near one counts.
    and case
        when by_id
            then
                later.known_on - earlier.known_on
                <= if(earlier.merchant = plain_name(later.merchant), restating_days(), 0)
        when earlier.mcc is null then later.known_on = earlier.known_on
        else not is_travel(earlier.mcc) and later.known_on - earlier.known_on <= restating_days()
    end
    and could_be_same_merchant(earlier.merchant, plain_name(later.merchant))
