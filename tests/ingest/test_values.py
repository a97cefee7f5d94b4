"""Amounts, dates, ids, kinds and signs."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import postings, read

AMOUNT_STYLES = {
    "plain": lambda value: f"{value}",
    "no trailing zeros": lambda value: f"{value.normalize():f}",
    "grouped pounds": lambda value: f"{'-' * (value < 0)}£{abs(value):,}",
    "code after": lambda value: f"{value:,} USD",
    "continental": lambda value: f"{value:,} €".translate(str.maketrans(",.", ".,")),
    "french": lambda value: f"{value:,}".translate(str.maketrans(",.-", "\u202f,\u2212")),
    "swiss": lambda value: f"CHF {value:,}".replace(",", "'"),
    "trailing minus": lambda value: f"{abs(value)}{'-' * (value < 0)}",
    "brackets": lambda value: f"(${-value:,})" if value < 0 else f"${value:,}",
    "CR and DR": lambda value: f"{abs(value)} {'CR' if value < 0 else 'DR'}",
    "exponent": lambda value: f"{value:E}",
}
DATE_STYLES = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%d%b%Y",
    "%B %d, %Y",
    "%a %d %b %Y",
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%f",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%Y%m%d%H%M%S",
]


@pytest.mark.parametrize("style", AMOUNT_STYLES)
@settings(max_examples=3)
@given(st.lists(st.integers(-(10**12), 10**12), min_size=20, max_size=40))
def test_amounts_round_trip(style, cents):
    values = [Decimal(each).scaleb(-2) for each in [123456, -5, *cents]]
    found = read(postings([AMOUNT_STYLES[style](value) for value in values]), negative_purchases=[])
    assert found.rows["amount"].to_list() == values


@pytest.mark.parametrize("style", DATE_STYLES)
@settings(max_examples=2)
@given(st.lists(st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)), min_size=20, max_size=40))
def test_dates_round_trip(style, moments):
    texts = [moment.strftime(style) for moment in [datetime(2025, 3, 25, 0, 5), datetime(2025, 3, 4, 12, 30), *moments]]
    assert read(postings(dates=texts)).rows["happened_at"].to_list() == [
        datetime.strptime(each, style) for each in texts
    ]


def test_signs_and_symbols_in_one_column():
    texts = ["12.50-", "(12.50)", "12.50 CR", "12.50 DR", "£1,234.50", "110.7", "1,234", "12.299999999999999"]
    assert read(postings(texts)).amounts == [-12.5, -12.5, -12.5, 12.5, 1234.5, 110.7, 1234, 12.3]


def test_the_decimal_mark_is_the_columns_and_never_the_values():
    assert read(postings(["1.234,50", "1.234", "7,5"])).amounts == [1234.5, 1234, 7.5]
    assert list(read(postings(["$110.7", "$2.25", "$3,50"])).rejected) == [4]


def test_an_ambiguous_amount_names_the_setting():
    refusal = read(postings(["15", "1.234"])).result.refusal
    assert "line 3" in refusal and "decimal_mark" in refusal
    assert read(postings(["15", "1.234"]), decimal_mark=",").amounts == [15, 1234]


@pytest.mark.parametrize("bad", ["1.005", "abc", "NaN", "1.23E+05", "12,34,5.00", "--5.00", "€5.00", "", "9" * 30])
def test_a_bad_amount_is_set_aside_and_never_coerced(bad):
    found = read(postings(["£1.00", "£2.00", bad]))
    assert (found.amounts, list(found.rejected)) == ([1, 2], [4])


def test_separate_debit_and_credit_columns():
    found = read("account_id,posted_on,Debit,Credit\nA,2025-04-03,12.50,\nA,2025-04-03,,5.00\nA,2025-04-03,0.00,7.00\n")
    assert found.amounts == [12.5, -5, -7]


def test_negative_purchases_need_the_setting():
    text = postings(["-10.00", "-20.00", "-30.00", "5.00"] * 10)
    assert 'negative_purchases = ["postings"]' in read(text).result.refusal
    found = read(text, negative_purchases=["postings"])
    assert (found.amounts, found.rows["kind"].to_list()) == (
        [10, 20, 30, -5] * 10,
        (["purchase"] * 3 + ["refund"]) * 10,
    )
    assert "out of negative_purchases" in read(postings(["1.00"] * 30), negative_purchases=["postings"]).result.refusal


def test_kinds_are_mapped_and_give_unsigned_amounts_their_sign():
    text = "account_id,posted_on,amount,kind\nA,2025-04-03,5.00,SALE\nA,2025-04-03,9.00, Payment \n"
    assert "[kinds]" in read(text).rejected[2]
    assert "'SALE' is not a known kind" in read(text + "A,2025-04-04,1.00,SALE\n" * 2).result.refusal
    found = read(text, kinds={"purchase": ["Sale"]})
    assert (found.amounts, found.rows["kind"].to_list()) == ([5, -9], ["purchase", "payment"])


def test_one_negative_amount_does_not_make_an_unsigned_file_signed():
    rows = [("9.00", "payment")] * 3 + [("-1.00", "adjustment"), ("2.00", "refund")]
    text = "account_id,posted_on,amount,kind\n" + "".join(f"A,2025-04-03,{amount},{kind}\n" for amount, kind in rows)
    assert read(text).amounts == [-9, -9, -9, -1, -2]


@pytest.mark.parametrize(("proof", "expected"), [("25/04/2025", date(2025, 4, 3)), ("04/25/2025", date(2025, 3, 4))])
def test_the_column_proves_the_date_order(proof, expected):
    assert read(postings(dates=["03/04/2025", proof])).rows["known_on"][0] == expected


def test_an_unproven_date_order_names_the_setting():
    text = postings(dates=["03/04/2025", "05/06/2025"])
    assert "date_order" in read(text).result.refusal
    assert read(text, date_order="mdy").rows["known_on"][0] == date(2025, 3, 4)


@pytest.mark.parametrize("style", ["%d/%m/%y", "%y/%m/%d", "%m/%d/%y"])
def test_two_digit_years_are_placed_by_the_column(style):
    days = [date(2025, 1, 1) + timedelta(offset) for offset in range(28)]
    assert read(postings(dates=[day.strftime(style) for day in days])).rows["known_on"].to_list() == days


def test_offsets_local_times_and_the_repeated_hour_make_one_time_line():
    times = ["2025-10-26T01:30:00+01:00", "2025-10-26T01:30:00+00:00", "2025-07-01 00:30:00", "2025-06-30T23:30:00Z"]
    rows = read(postings(dates=times), timezone="Europe/London").rows
    in_utc = [datetime(2025, 10, 26, 0, 30), datetime(2025, 10, 26, 1, 30), *[datetime(2025, 6, 30, 23, 30)] * 2]
    assert rows["happened_at"].to_list() == in_utc
    assert rows["known_on"].to_list()[2:] == [date(2025, 7, 1)] * 2


@pytest.mark.parametrize("bad", ["2025-02-30", "2025-01-01 25:00:00", "soon", "0001-01-01"])
def test_a_bad_date_is_set_aside(bad):
    assert list(read(postings(dates=["2025-04-03", bad])).rejected) == [3]


def test_ids_come_through_unchanged():
    ids = ["000123", "123", "12345678901234567890", "12E345"]
    assert read(postings(ids=ids)).rows["account_id"].to_list() == ids


def test_the_account_key_never_changes():
    # Stored rows and the calibration sample depend on it: the first 16 hex digits of the id's MD5.
    assert read(postings(ids=["a"])).rows["account_key"][0] == 0x0CC175B9C0F1B6A8


def test_ids_in_scientific_notation_are_refused():
    refusal = read(postings(ids=["123", "4.53E+11"])).result.refusal
    assert "line 3" in refusal and "spreadsheet" in refusal


def test_card_numbers_are_noticed_and_kept_out_of_messages():
    card = "4111111111111111"
    found = read(postings(["1.00", card + "x"], ids=[card, card]))
    assert "card numbers" in found.result.notes[0]
    assert card not in repr((found.result, found.rejected, read(f"{card},x,y,z,w\n").result))


def test_codes_that_went_through_a_numeric_column_are_recovered():
    row = read(
        'account_id,posted_on,amount,mcc,auth_code\nA,2025-04-03,1.00,"5,411",12345.0\nA,2025-04-03,1.00,5411.0,012345\n'
    ).rows
    assert row.select("mcc", "auth_code").rows() == [(5411, "12345")] * 2
