"""What is worked out from each month's kept totals, against ledgers that are added up day by day."""

import random
from datetime import date, timedelta
from itertools import accumulate

import polars as pl
import pytest

from cardlimits.warehouse.database import connect

FIRST, AS_OF, PEAK_START = date(2025, 1, 1), date(2025, 8, 20), date(2025, 3, 17)
DAYS = [FIRST + timedelta(offset) for offset in range((AS_OF - FIRST).days + 1)]
KINDS = {"purchase": (20, 1, 100), "refund": (1, -60, -1), "payment": (3, -500, 40)}  # weight, and range of amounts


def ledger(key):
    """Some accounts are busy, and others post nothing for months."""
    draw = random.Random(key)
    kinds = draw.choices(list(KINDS), [weight for weight, *_ in KINDS.values()], k=draw.choice([3, 10, 200]))
    return [(key, draw.choice(DAYS), kind, draw.randint(*KINDS[kind][1:])) for kind in kinds]


LEDGERS = {key: ledger(key) for key in range(40)}
OPENINGS = {key: [0, 150, -30][key % 3] for key in LEDGERS}


def so_far(key, counts):
    """The total by the end of each day of the postings that count."""
    amounts = dict.fromkeys(DAYS, 0)
    for _, day, kind, amount in LEDGERS[key]:
        amounts[day] += amount * counts(kind)
    return dict(zip(DAYS, accumulate(amounts.values()), strict=True))


@pytest.fixture(scope="module")
def db():
    with connect() as db:
        db.parameters = {"as_of": AS_OF, "postings_from": FIRST, "postings_to": AS_OF, "itemised_from": FIRST}
        db.parameters |= {"peak_start": PEAK_START, "has_payments": True, "are_credits_payments": False}
        rows = [row for rows in LEDGERS.values() for row in rows]
        postings = pl.DataFrame(rows, ["account_key", "known_on", "kind", "amount"], orient="row")
        months = []
        for first in (day for day in DAYS if day.day == 1):
            db.frame("postings", postings.filter(pl.col("known_on").dt.month() <= first.month))
            months.append(db.query("match/posting_days", month_start=first, first_key=0, last_key=len(LEDGERS)))
        # The totals of every other account are summed again, as a shared line's are.
        days = pl.concat(months).with_columns(own_key=0, is_on_line=pl.col("account_key") % 2 == 1)
        db.frame("line_posting_days", days)
        db.keep("line_account_months", "select 0 account_key, '' as feed, $as_of month_start, 0 posted limit 0")
        openings = [(key, OPENINGS[key], min(day for _, day, *_ in rows), True) for key, rows in LEDGERS.items()]
        columns = ["account_key", "opening_balance", "first_on", "is_revealed"]
        db.frame("openings", pl.DataFrame(openings, columns, orient="row"))
        yield db


def test_the_highest_balance_is_that_of_any_day_since_the_peaks_start(db):
    db.keep("charges_made", "select 0 as account_key, $as_of as charged_on, 0 as amount limit 0")
    db.keep("paying_habits", "select 0 as account_key, 30 as cover_days limit 0")
    expected = {
        key: OPENINGS[key] + max(net for day, net in so_far(key, lambda kind: True).items() if day >= PEAK_START)
        for key in LEDGERS
    }
    assert dict(db.query("prepare/peaks/peak_balances").select("account_key", "highest_posted").rows()) == expected


def test_each_payment_finds_the_oldest_charge_that_credits_have_not_covered(db):
    def oldest(key, day, credited):
        covered = credited - OPENINGS[key] + 1  # a remainder of 1 is no debt
        if covered < 0 < OPENINGS[key]:
            return min(day for _, day, *_ in LEDGERS[key]) - timedelta(1)
        charged = so_far(key, lambda kind: kind == "purchase")
        return next((each for each in DAYS if each <= day and charged[each] > max(covered, 0)), None)

    expected = set()
    for key in LEDGERS:
        credits = so_far(key, lambda kind: -(kind != "purchase"))
        expected.add((key, AS_OF, False, *[oldest(key, AS_OF, credits[AS_OF])] * 2))
        for day in DAYS:
            paid = -sum(amount for _, on, kind, amount in LEDGERS[key] if (on, kind) == (day, "payment"))
            if paid > 0:
                expected.add((key, day, True, oldest(key, day, credits[day] - paid), oldest(key, day, credits[day])))
    assert set(db.query("prepare/paying/unpaid").drop("is_cut_off").rows()) == expected
