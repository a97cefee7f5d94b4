-- One row for each attempt of match/attempts, less the declines of someone testing a card at several merchants.
-- Key: none. Kept: in memory. Inputs: lines/line_attempts
select * from line_attempts
where approved
union all
select * from line_attempts
where not approved
window
    nearby as (
        partition by own_key order by authorised_utc
        range between testing_gap() preceding and testing_gap() following -- noqa: PRS
    )
-- A feed with dates but no times puts all of a day's declines at one instant.
qualify
    least(count(distinct coalesce(merchant, mcc::varchar)) over nearby, count(distinct authorised_utc) over nearby)
    < testing_merchants()
