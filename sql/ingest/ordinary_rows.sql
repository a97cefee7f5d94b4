-- One row for each line of a file in which every value is ordinary, just as typed_rows would give it.
-- It stops at the first line that is not. The columns of an account's facts are left out, to save their sorting.
-- Inputs: cells
with parsed as (
    select
        cells.*,
        iso_time(happened) as happened_value,
        iso_time(posted) as posted_value,
        (plain_amount(amount) * $amount_sign)::decimal(18, 2) as amount_value,
        plain_amount(credit_limit) as credit_limit_value,
        plain_code(mcc) as mcc_value,
        list_extract($kind_meanings, list_position($kind_labels, kind)) as kind_value
    from cells
),

checked as (
    select *
    from parsed
    where case
        when
            regexp_full_match(account_id, $plain_id) and amount_value is not null
            and coalesce(happened, posted) is not null
            and (happened is null or happened_value is not null) and (posted is null or posted_value is not null)
            and (mcc is null or mcc_value is not null) and (credit_limit is null or credit_limit_value >= 0)
            and (not $has_kinds or kind_value != 'purchase' or (kind_value = 'purchase' and amount_value >= 0))
            and coalesce(contains(source_id, '+'), false) = false and coalesce(contains(network_id, '+'), false) = false
            and coalesce(contains(auth_code, '+') or contains(auth_code, '-'), false) = false
            then true
        else error('not ordinary')
    end
),

typed as (
    select
        row_id_of($load_id, line) as row_id,
        key_of(account_id) as account_key,
        account_id,
        greatest(
            local_day(happened_value, iso_offset(happened), $zone), local_day(posted_value, iso_offset(posted), $zone)
        ) as known_on,
        local_day(happened_value, iso_offset(happened), $zone) as happened_on,
        coalesce(
            instant(happened_value, iso_offset(happened), $zone), instant(posted_value, iso_offset(posted), $zone)
        ) as happened_at,
        if(list_contains($turned_kinds::varchar[], kind_value), -amount_value, amount_value) as amount,
        coalesce(kind_value, if(amount_value >= 0, 'purchase', if($feed = 'postings', 'refund', 'reversal'))) as kind,
        $has_posting_dates and posted is null as is_pending,
        real_key(source_id) as source_id,
        without_point(trimmed(response_code)) as response_code,
        link_key(auth_code) as auth_code,
        link_key(network_id) as network_id,
        mcc_value as mcc,
        trimmed(merchant) as merchant,
        credit_limit_value as credit_limit,
        null::tinyint as statement_day,
        null::varchar as status,
        null::varchar as problem,
        null::boolean as is_past_due,
        null::boolean as opt_out
    from checked
)

select * from typed
-- Asking first whether there are any spares a second hash of every id, a tenth of the time.
where len($forgotten_keys::ubigint[]) = 0 or not list_contains($forgotten_keys::ubigint[], account_key)
order by date_trunc('month', known_on), account_key
