"""The life cycles of a purchase. Each case is one account, and one refresh matches them all."""

import shutil
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl
import pytest
from readers import Loaded
from support import Bank

from cardlimits.warehouse import kept


def auth(name, day, amount, time="12:00", **more):
    return {"auth_id": name, "authorised_at": f"2025-{day} {time}:00", "amount": amount, "merchant": "Acme", **more}


def post(name, day, amount, **more):
    return {"posting_id": name, "posted_on": f"2025-{day}", "amount": amount, "merchant": "ACME LEEDS GB", **more}


@dataclass
class Case:
    rows: list[dict]
    purchases: dict[str, float]  # by month, day and hour
    matches: set[str] = field(default_factory=set)


def fares(count, tip=0.0, rule="exact_amount"):
    days = [date(2025, 2, 20) + timedelta(number // 100) for number in range(count)]
    rows = [
        auth(f"a{n}", f"{day:%m-%d}", 2.8, f"{n % 100 // 60 + 8}:{n % 100 % 60:02}", mcc=4121)
        for n, day in enumerate(days)
    ]
    rows += [
        post(f"p{n}", f"{day + timedelta(2):%m-%d}", round(2.8 + tip * (n % 100 + 1), 2), mcc=4121)
        for n, day in enumerate(days)
    ]
    return Case(
        rows, {f"{day:%m-%d} 08": 280 + tip * 5050 for day in days}, {f"a{n} p{n} {rule}" for n in range(count)}
    )


CASES = {
    "ordinary": Case([auth("a", "03-03", 20), post("p", "03-06", 20)], {"03-03 12": 20}, {"a p exact_amount"}),
    "slow, across a month end": Case(
        [auth("a", "03-25", 20), post("p", "04-08", 20)], {"03-25 12": 20}, {"a p exact_amount"}
    ),
    "too slow for a shop": Case([auth("a", "03-03", 20), post("p", "03-28", 20)], {"03-28 00": 20}),
    "travel takes a month": Case(
        [auth("a", "01-31", 300, mcc=3005), post("p", "03-03", 300, mcc=3005)], {"01-31 12": 300}, {"a p exact_amount"}
    ),
    "a network id beats an exact amount": Case(
        [auth("a", "03-03", 50, network_id="N1"), auth("b", "03-04", 60), post("p", "03-06", 60, network_id="N1")],
        {"03-03 12": 60},
        {"a p network_id"},
    ),
    "an auth code repeats": Case(
        [
            auth("a", "03-03", 10, auth_code="A1B2C3"),
            auth("b", "03-20", 30, auth_code="A1B2C3"),
            post("p", "03-05", 10, auth_code="A1B2C3"),
            post("q", "03-22", 30, auth_code="A1B2C3"),
        ],
        {"03-03 12": 10, "03-20 12": 30},
        {"a p auth_code", "b q auth_code"},
    ),
    "a placeholder is no key": Case(
        [auth("a", "03-03", 10, auth_code="000000"), post("p", "03-05", 77, auth_code="000000")], {"03-05 00": 77}
    ),
    "different keys never match": Case(
        [auth("a", "03-03", 10, network_id="N1"), post("p", "03-05", 10, network_id="N2")], {"03-05 00": 10}
    ),
    "tip": Case([auth("a", "03-03", 50, mcc=5812), post("p", "03-05", 62, mcc=5812)], {"03-03 12": 62}, {"a p tip"}),
    "no tips at the supermarket": Case(
        [auth("a", "03-03", 50, mcc=5411), post("p", "03-05", 58, mcc=5411)], {"03-05 00": 58}
    ),
    "the merchant settles a tip": Case(
        [
            auth("a", "03-03", 50, mcc=5812, merchant="Luigi's"),
            auth("b", "03-04", 52, mcc=5812, merchant="Golden Wok"),
            post("p", "03-05", 58, mcc=5812, merchant="SQ *LUIGIS"),
        ],
        {"03-03 12": 58},
        {"a p tip"},
    ),
    "fuel": Case(
        [auth("a", "03-03", 1, mcc=5542), post("p", "03-05", 47.3, mcc=5542)], {"03-03 12": 47.3}, {"a p fuel"}
    ),
    "a fixed fuel hold": Case(
        [auth("a", "03-03", 100, mcc=5542), post("p", "03-05", 31, mcc=5542)], {"03-03 12": 31}, {"a p fuel"}
    ),
    "car hire": Case(
        [auth("a", "03-03", 400, mcc=7512), post("p", "03-20", 350, mcc=7512)], {"03-03 12": 350}, {"a p travel"}
    ),
    "hotel increments": Case(
        [
            auth("a", "03-30", 200, mcc=7011, network_id="N1"),
            auth("b", "04-01", 90, mcc=7011, network_id="N1"),
            post("p", "04-04", 280, mcc=7011, network_id="N1"),
        ],
        {"03-30 12": 280},
        {"a p network_id", "b p increment"},
    ),
    "split shipment, across a month end": Case(
        [
            auth("a", "03-28", 90, network_id="N1"),
            post("p", "03-30", 50, network_id="N1"),
            post("q", "04-05", 40, network_id="N1"),
        ],
        {"03-28 12": 90},
        {"a p network_id", "a q network_id"},
    ),
    "split with no key": Case(
        [auth("a", "03-03", 90), post("p", "03-04", 50), post("q", "03-12", 40)],
        {"03-03 12": 50, "03-12 00": 40},
        {"a p split"},
    ),
    "foreign currency": Case([auth("a", "03-03", 100), post("p", "03-05", 97.4)], {"03-03 12": 97.4}, {"a p currency"}),
    "reversal": Case([auth("a", "05-29", 40), auth("r", "05-29", 40, "12:10", kind="reversal")], {}),
    "partial reversal": Case(
        [auth("a", "05-29", 40, auth_code="A1"), auth("r", "05-30", -15, auth_code="A1")], {"05-29 12": 25}
    ),
    "a reversed hold takes no posting": Case(
        [auth("a", "03-03", 40), auth("b", "03-04", 40), auth("r", "03-04", -40, "12:10"), post("p", "03-05", 40)],
        {"03-03 12": 40},
        {"a p exact_amount"},
    ),
    "code 400 releases a hold": Case(
        [
            auth("a", "05-29", 4000, auth_code="A1"),
            auth("r", "05-29", 4000, "12:10", auth_code="A1", response_code="400"),
        ],
        {},
    ),
    "a restated hold replaces the hold": Case(
        [auth("a", "05-29", 20, mcc=4121, network_id="N1"), auth("b", "05-29", 31, "14:00", mcc=4121, network_id="N1")],
        {"05-29 14": 31},
    ),
    "so does a pump's advice with only an auth code and a date": Case(
        [auth(name, "05-29", amount, "00:00", mcc=5542, auth_code="A1") for name, amount in (("a", 100), ("b", 42))],
        {"05-29 00": 42},
    ),
    "a hotel's open holds add up": Case(
        [auth("a", "05-29", 200, mcc=7011, network_id="N1"), auth("b", "05-30", 90, mcc=7011, network_id="N1")],
        {"05-29 12": 200, "05-30 12": 90},
    ),
    "a partly captured hold keeps its rest": Case(
        [auth("a", "05-27", 90, network_id="N1"), post("p", "05-29", 50, network_id="N1")],
        {"05-27 12": 90},
        {"a p network_id"},
    ),
    "until it expires": Case(
        [auth("a", "05-07", 90, network_id="N1"), post("p", "05-09", 50, network_id="N1")],
        {"05-07 12": 50},
        {"a p network_id"},
    ),
    "expired hold": Case([auth("a", "03-03", 40)], {}),
    "force post": Case([post("p", "03-05", 15)], {"03-05 00": 15}),
    "account checks": Case([auth("a", "05-29", 0), auth("b", "05-30", 1, response_code="85")], {}),
    "pending at the end": Case([auth("a", "05-30", 33), post("p", "05-31", -5)], {"05-30 12": 33}),
    "authorised before the start": Case([post("p", "01-02", 12), auth("a", "01-01", 0)], {"01-02 00": 12}),
    "equal amounts go nearest first": Case(
        [auth("a", "03-03", 5), auth("b", "03-06", 5), post("p", "03-07", 5)], {"03-06 12": 5}, {"b p exact_amount"}
    ),
    "equal amounts go one to one": Case(
        [auth("a", "03-03", 5), post("p", "03-04", 5), post("q", "03-05", 5)],
        {"03-03 12": 5, "03-05 00": 5},
        {"a p exact_amount"},
    ),
    "thousands of equal fares": fares(4000),
    "thousands of equal fares, with tips": fares(2000, 0.01, "tip"),
    "equal holds, each reversed": Case(
        [
            auth(name, "05-29", amount, time)
            for name, amount, time in (("a", 50, "10:00"), ("r", -50, "10:05"), ("b", 50, "14:00"), ("s", -50, "14:05"))
        ],
        {},
    ),
    "increments with codes of their own": Case(
        [
            auth("a", "05-10", 400, mcc=7011, auth_code="A1"),
            auth("b", "05-12", 300, mcc=7011, auth_code="A2"),
            post("p", "05-15", 700, mcc=7011, auth_code="A1"),
        ],
        {"05-10 12": 700},
        {"a p auth_code"},
    ),
    "smaller retries, with no merchant": Case(
        [
            auth(name, "05-30", amount, time, merchant="", response_code=code)
            for name, amount, time, code in (
                ("a", 500, "10:00", "51"),
                ("b", 450, "10:01", "51"),
                ("c", 400, "10:02", "00"),
            )
        ],
        {"05-30 10": 400},
    ),
    "a burst of over-limit retries counts once": Case(
        [auth(name, "03-03", 900, f"12:0{n}", response_code="51") for n, name in enumerate("abc")]
        + [auth("d", "03-12", 900, response_code="116")],
        {"03-03 12": 900, "03-12 12": 900},
    ),
    "a charge that is tried on later days counts once, at its approval if there is one": Case(
        [auth(f"a{day}", f"03-{day}", 900, response_code="51") for day in (10, 14, 21)]
        + [auth(f"c{day}", f"03-{day}", 70, response_code="51") for day in (20, 23)]
        + [auth("b", "03-25", 70), post("p", "03-26", 70)],
        {"03-10 12": 900, "03-25 12": 70},
        {"b p exact_amount"},
    ),
    "an approved retry, after midnight": Case(
        [
            auth("a", "03-31", 900, "23:58", response_code="51"),
            auth("b", "04-01", 900, "00:03"),
            post("p", "04-02", 900),
        ],
        {"04-01 00": 900},
        {"b p exact_amount"},
    ),
    "other declines are not demand": Case(
        [auth(code, "05-30", 10, response_code=code) for code in ("55", "91", "43", "61", "05", "02", "ZZ")], {}
    ),
    "partly approved, and a processor's own code": Case(
        [auth("a", "05-29", 10, response_code="002"), auth("b", "05-30", 20, response_code="OK")],
        {"05-29 12": 10, "05-30 12": 20},
    ),
    "cash earns nothing": Case([auth("a", "03-03", 60, mcc=6011), post("p", "03-04", 60, mcc=6011)], {}),
    "purchases within an hour merge": Case(
        [
            auth("a", "05-30", 1, "10:00"),
            auth("b", "05-30", 2, "11:00"),
            auth("c", "05-30", 4, "11:50"),
            auth("d", "05-30", 8, "12:51"),
        ],
        {"05-30 10": 7, "05-30 12": 8},
    ),
}


@pytest.fixture(scope="module")
def matched(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("matching"))
    rows = [{"account_id": name, **row} for name, case in CASES.items() for row in case.rows]
    bank.deliver("authorisations/all.csv", [row for row in rows if "auth_id" in row])
    bank.deliver("postings/all.csv", [row for row in rows if "posting_id" in row])
    outcome = bank.refresh(allow_feed_gaps=True, **{"response_codes.approved": "OK"})
    return bank.export("matches"), bank.export("purchases"), outcome


@pytest.mark.parametrize("name", CASES)
def test_life_cycle(matched, name):
    matches, purchases = (table.filter(pl.col("account_id") == name) for table in matched[:2])
    assert {" ".join(row) for row in matches.select("auth_id", "posting_id", "rule").rows()} == CASES[name].matches
    assert {f"{when:%m-%d %H}": float(amount) for _, when, amount in purchases.rows()} == CASES[name].purchases


def test_an_unknown_response_code_warns(matched):
    assert "unknown response code" in matched[2].err


def test_recall_and_precision_on_a_synthetic_issuer(issuer):
    found = set(issuer.export("matches").select("auth_id", "posting_id").rows())
    truth = set(pl.read_csv(issuer.extracts / "truth/matches.csv").select("auth_id", "posting_id").rows())
    assert len(found & truth) / len(truth) >= 0.99
    assert len(found & truth) / len(found) >= 0.995


def test_an_accounts_matches_do_not_depend_on_the_others_in_its_shard(tmp_path):
    # Once the stay has posted, its increment alone would fit the fee, if other accounts called for another round.
    stay = [auth("a", "05-20", 50, mcc=7011, network_id="N"), auth("b", "05-21", 20, mcc=7011, network_id="N")]
    stay += [post("p", "06-05", 71, mcc=7011), post("fee", "06-13", 19.85, merchant=None)]
    meals = [auth("c", "06-02", 40, mcc=5812), auth("d", "06-03", 40, mcc=5812)]
    meals += [post("q", "06-04", 46, mcc=5812), post("r", "06-04", 47, mcc=5812)]

    def purchases(**accounts):
        bank = Bank(tmp_path / "-".join(accounts))
        rows = [{"account_id": name, **row} for name, rows in accounts.items() for row in rows]
        bank.deliver("authorisations/1.csv", [row for row in rows if "auth_id" in row])
        bank.deliver("postings/1.csv", [row for row in rows if "posting_id" in row])
        found = Loaded(bank.extracts, bank.home).prepared("purchases").filter(account_id="stay")
        return {f"{when:%m-%d}": float(amount) for when, amount in found.select("purchased_at", "amount").rows()}

    assert purchases(stay=stay) == purchases(stay=stay, meals=meals) == {"05-20": 71, "06-13": 19.85}


def test_kept_matches_are_used_again_only_under_the_same_settings_and_rules(bank, monkeypatch):
    def purchases(**settings):
        return Loaded(bank.extracts, bank.home, **settings).spend()["A"]

    def count():
        return len(list(bank.home.glob("matched/settled-*")))

    rows = [{"account_id": "A", "authorised_at": f"2025-03-0{day} 12:00", "amount": 10.5} for day in (1, 2)]
    bank.deliver("authorisations/1.csv", [rows[0], rows[1] | {"response_code": "05"}])
    assert purchases() == 10.5
    files = count()
    assert (purchases(min_gain=1), count()) == (10.5, files)
    assert (purchases(response_codes={"approved": ["05"]}), count()) == (21, 2 * files)

    next_release = shutil.copytree(kept.files("cardlimits"), bank.root / "cardlimits")
    monkeypatch.setattr(kept, "files", lambda package: next_release)
    monkeypatch.setattr(kept, "code_digest", kept.code_digest.__wrapped__)
    for copies, rule in enumerate(("match/by_key", "staging/postings", "macros/matching"), 3):
        with (next_release / f"sql/{rule}.sql").open("a") as text:
            text.write("-- changed\n")
        assert (purchases(), count()) == (10.5, copies * files)
