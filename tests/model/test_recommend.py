from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cardlimits.config.settings import Settings
from cardlimits.engine.curves import Demand, curves
from cardlimits.engine.economics import Economics
from cardlimits.model.policy.offers import Ladder, Steps
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.recommend import Chooser
from cardlimits.model.policy.terms import Terms
from cardlimits.warehouse.model_inputs import RATES, guardrails_of

ECONOMICS = Economics(0.0054, 0.0007, 30)
DEFAULTS = guardrails_of(Settings())
# Only the guardrails that choose a limit for one cycle.
ONE_CYCLE = replace(
    DEFAULTS, cooling_off_days=0, min_cut_share=0, peak_headroom=0, max_increase_share=1e9, no_increase_when=()
)
LADDER = Ladder(np.array([250.0, 750, 1250, 2000, 3500, 6000]))
PLAIN = {"limit_before_cuts": np.nan, "days_since_change": np.inf, "owed": 0.0, "peak": 0.0, "history_days": 400.0}
PLAIN |= dict.fromkeys(["own_aversion", "own_cap", "limit_needed"], np.nan)
PLAIN |= {"days_since_cut": np.inf, "min_limit": 0.0, "max_limit": np.inf}
PLAIN |= {field.name: False for field in fields(Terms) if field.name not in {*PLAIN, "current"}} | {
    "was_declined": True
}


def choose(base, cap=0.02, economics=ECONOMICS, lag=0.0, aversion=0.0, typical=729, **given):
    """For the paper's customer, whose optimum is 963 and whose 2% limit is 1,156."""
    [group] = curves(Demand(*np.array([[19.353], [0], [37.65], [2.8946]])))
    terms = PLAIN | {name: given.pop(name) for name in [*PLAIN, "current"] if name in given}
    prices = Prices(group, economics, np.array([30 + lag]), np.ones(1), np.array([terms["current"]], float), typical)
    arrays = Terms(**{name: np.array([each]) for name, each in terms.items()})
    chooser = Chooser(prices, replace(base, **given), arrays, aversion)
    choice = chooser.choose(cap)
    missed = [name for name, flags in chooser.missed(choice.limit, cap).items() if flags.item()]
    return choice.limit.item(), choice.binding.item(), missed


@pytest.mark.parametrize(
    ("given_terms", "expected"),
    [
        ({"current": 5000, "cap": 0.5}, (1000, "optimum", [])),
        ({"current": 5000}, (1500, "decline_cap", [])),
        ({"current": np.nan}, (1500, "decline_cap", [])),
        ({"current": 500}, (1500, "decline_cap", [])),
        ({"current": 5000, "owed": 2100}, (2500, "balance", [])),
        ({"current": 5000, "max_cut_share": 0.3}, (3500, "max_cut_share", [])),
        ({"current": 5000, "min_limit": 2000}, (2000, "min_limit", [])),
        ({"current": 1700}, (1700, "min_gain", [])),
        ({"current": 5000, "max_limit": 1000}, (1000, "max_limit", ["decline_cap"])),
        ({"current": 5000, "max_limit": 1000, "owed": 1800}, (2000, "balance", ["max_limit"])),
        ({"current": 5000, "economics": Economics(0.0005, 0.0007, 30)}, (5000, "unprofitable", [])),
        ({"current": 5000, "economics": Economics(0.001, 0.0007, 30), "lag": 25}, (5000, "unprofitable", [])),
    ],
)
def test_each_guardrail_binds_and_is_named(given_terms, expected):
    assert choose(replace(ONE_CYCLE, max_cut_share=1), **given_terms) == expected


UNUSED = {"current": 1000, "was_declined": False}
SMALL_CUT = {"current": 1850, "offers": Steps(40), "aversion": 3, "min_gain": 0}
CUT = {"current": 1000, "limit_before_cuts": 2000, "days_since_change": 40, "days_since_cut": 40}
DECLINED = CUT | {"current": 2500, "limit_before_cuts": 4000, "limit_needed": 3100}
OVER_SMALL_CUT = CUT | {"current": 750, "limit_before_cuts": 1000, "limit_needed": 900, "owed": 800}


@pytest.mark.parametrize(
    ("terms", "limit", "binding", "off", "limit_without"),
    [
        ({"current": 5000, "days_since_change": 179}, 5000, "cooling_off", {"days_since_change": 180}, 2500),
        ({"current": 5000, "days_since_change": 179}, 5000, "cooling_off", {"cooling_off_days": 0}, 2500),
        ({"current": 2200, "offers": Steps(100), "aversion": 6}, 1600, "optimum", {"aversion": 0}, 1200),
        (SMALL_CUT, 1480, "min_cut_share", {"min_cut_share": 0}, 1560),
        ({"current": 5000, "peak": 2500}, 3500, "peak_headroom", {"peak_headroom": 0}, 2500),
        ({"current": 5000, "peak": 4500}, 5000, "peak_headroom", {"peak_headroom": 0}, 2500),
        ({"current": 5000, "peak": 3300}, 5000, "min_cut_share", {"min_cut_share": 0.1}, 4500),
        ({"current": 500}, 1000, "max_increase_share", {"max_increase_share": 2}, 1500),
        ({"current": 200}, 200, "max_increase_share", {"max_increase_share": 9}, 1500),
        (CUT, 2000, "undo_cut", {"undo_cut_days": 40}, 1500),
        (CUT | {"days_since_cut": 365}, 1500, "decline_cap", {"days_since_cut": 364}, 2000),
        (
            UNUSED | CUT | {"days_since_change": 3000, "days_since_cut": 3000},
            1500,
            "decline_cap",
            {"undo_cut_days": 0},
            1000,
        ),
        (DECLINED, 4000, "undo_cut", {"limit_needed": np.nan}, 2500),
        (DECLINED, 4000, "undo_cut", {"undo_cut_days": 0}, 2500),
        (DECLINED | {"days_since_cut": 365}, 3500, "undo_cut", {"limit_needed": 100}, 3000),
        (DECLINED | {"owed": 2600}, 4000, "undo_cut", {"limit_needed": np.nan}, 2500),
        (DECLINED | {"owed": 4001}, 2500, "over_limit", {"owed": 4000}, 4000),
        (DECLINED | {"has_opted_out": True}, 2500, "opted_out", {"has_opted_out": False}, 4000),
        (DECLINED | {"is_protected": True}, 2500, "no_change_until", {"is_protected": False}, 4000),
        (OVER_SMALL_CUT, 1000, "undo_cut", {"owed": 700}, 1500),
        ({"current": 2200, "offers": Steps(100), "own_aversion": 6}, 1600, "optimum", {"own_aversion": np.nan}, 1200),
        ({"current": 2200, "offers": Steps(100), "own_cap": 0.001}, 1500, "decline_cap", {"own_cap": np.nan}, 1200),
        (CUT | {"max_limit": 1800}, 1500, "undo_cut", {"max_limit": np.inf}, 2000),
        (CUT | {"has_opted_out": True}, 1000, "opted_out", {"has_opted_out": False}, 2000),
        ({"current": 1000, "owed": 1000.01}, 1000, "over_limit", {"no_increase_when": ()}, 1500),
        ({"current": 1000, "is_past_due": True}, 1000, "past_due", {"no_increase_when": ("opted_out",)}, 1500),
        ({"current": 1000, "is_short_on_bill": True}, 1000, "short_payment", {"no_increase_when": ()}, 1500),
        ({"current": 1000, "has_unknown_status": True}, 1000, "unknown_status", {"no_increase_when": ()}, 1500),
        ({"current": 1000, "is_restricted": True}, 1000, "hold_status", {"is_restricted": False}, 1500),
        ({"current": 5000, "is_restricted": True}, 5000, "hold_status", {"is_restricted": False}, 2500),
        ({"current": 5000, "history_days": 179}, 5000, "short_history", {"min_history_days": 179}, 2500),
        ({"current": 5000, "lacks_balance": True}, 5000, "unknown_balance", {"lacks_balance": False}, 2500),
        ({"current": 5000, "has_spend_surge": True}, 5000, "rising_spend", {"cooling_off_days": 0}, 2500),
        ({"current": 5000, "is_unreconciled": True}, 5000, "unreconciled", {"is_unreconciled": False}, 2500),
        ({"current": 1000, "has_temporary_limit": True}, 1000, "temporary_limit", {"has_temporary_limit": False}, 1500),
        ({"current": 1000, "had_arrears": True}, 1000, "recent_arrears", {"no_increase_when": ("opted_out",)}, 1500),
        ({"current": 1000, "had_returned_payment": True}, 1000, "returned_payment", {"no_increase_when": ()}, 1500),
        ({"current": 1000, "has_troubled_customer": True}, 1000, "other_account", {"no_increase_when": ()}, 1500),
        (UNUSED | {"peak": 799}, 1000, "limit_not_reached", {"peak": 800}, 1500),
        (UNUSED, 1000, "limit_not_reached", {"no_increase_when": ()}, 1500),
        (
            UNUSED | CUT | {"limit_before_cuts": 1200, "offers": Steps(400), "cap": 0.001},
            1200,
            "undo_cut",
            {"peak": 800},
            1600,
        ),
        ({"current": 5000, "is_protected": True}, 5000, "no_change_until", {"is_protected": False}, 2500),
        ({"current": 1000, "is_protected": True}, 1000, "no_change_until", {"is_protected": False}, 1500),
        ({"current": 5000, "max_limit": 400}, 5000, "no_offer_in_range", {"max_limit": 500}, 2500),
        ({"current": 500, "min_limit": 1100, "max_limit": 1400}, 500, "no_offer_in_range", {"max_limit": 1500}, 1000),
        ({"current": 1000, "offers": LADDER}, 1250, "optimum", {"offers": Steps(500)}, 1500),
        ({"current": 5000, "offers": LADDER}, 3500, "max_cut_share", {"offers": Steps(500)}, 2500),
        ({"current": 20000, "offers": LADDER}, 20000, "max_cut_share", {"offers": Steps(500)}, 10000),
    ],
)
def test_each_rule_for_changes_decides_a_limit_that_differs_without_it(terms, limit, binding, off, limit_without):
    assert choose(DEFAULTS, **terms)[:2] == (limit, binding)
    assert choose(DEFAULTS, **terms | off)[0] == limit_without


@pytest.mark.parametrize(
    ("fact", "word"),
    [
        *((fact, "past_due") for fact in ("is_past_due", "had_arrears", "has_troubled_customer")),
        *((fact, "short_payment") for fact in ("is_short_on_bill", "had_returned_payment")),
        ("has_opted_out", "opted_out"),
        ("has_unknown_status", "unknown_status"),
    ],
)
def test_each_bar_on_an_increase_is_governed_by_its_own_word(fact, word):
    others = set(DEFAULTS.no_increase_when) - {word}
    limits = [choose(DEFAULTS, current=1000, no_increase_when=bars, **{fact: True})[0] for bars in ([word], others)]
    assert limits == [1000, 1500]


def portfolio(seed, lag, economics=ECONOMICS):
    random, size = np.random.default_rng(seed), 60
    demand = Demand(
        random.uniform(3, 25, size), random.uniform(0, 0.05, size), random.lognormal(3.5, 1, size), np.full(size, 2.0)
    )
    for group in curves(demand):
        size = len(group.members)
        terms = Terms(
            current=np.where(random.random(size) < 0.2, np.nan, random.integers(0, 60, size) * 100.0),
            limit_before_cuts=random.integers(0, 60, size) * 100.0,
            own_aversion=np.full(size, np.nan),
            own_cap=np.full(size, np.nan),
            limit_needed=np.full(size, np.nan),
            days_since_change=(days_since := random.uniform(0, 500, size)),
            days_since_cut=days_since,
            owed=random.uniform(-100, 2500, size),
            peak=random.uniform(0, 2500, size),
            min_limit=random.choice([0.0, 0.0, 750.0], size),
            max_limit=random.choice([1000.0, 3200.0, np.inf, np.inf], size),
            history_days=random.uniform(100, 900, size),
            was_declined=random.random(size) < 0.5,
            **{name: random.random(size) < 0.05 for name, plain in PLAIN.items() if plain is False},
        )
        own = replace(economics, **{name: getattr(economics, name) * random.uniform(0.5, 2, size) for name in RATES})
        yield (
            Prices(group, own, np.full(size, 30 + lag), np.ones(size), terms.current, 500),
            terms,
        )


SITUATIONS = {
    "seed": st.integers(0, 10**6),
    "cap": st.sampled_from([0.001, 0.02, 0.3, 1]),
    "lag": st.sampled_from([0.0, 25.0]),
    "rules": st.fixed_dictionaries(
        {
            "offers": st.sampled_from([Steps(10), Steps(250), Steps(500), LADDER]),
            "max_cut_share": st.sampled_from([0.0, 0.25, 1.0]),
            "min_gain": st.sampled_from([0.0, 0.25, 5.0]),
        }
    ),
}


def on_offer(offers):
    return offers.rungs if isinstance(offers, Ladder) else np.arange(1, 3000) * offers.step


def profit_by_the_book(prices, limits):
    """The formula of docs/rates.md, written out again."""
    given, current = prices.economics, prices.current[:, None]
    cut = np.nan_to_num(np.maximum(current - limits, 0) / np.maximum(current, 1e-9))
    spend = prices.spend(limits) * (1 - given.spend_response * cut) * (1 - given.closure_response * cut)
    costs = given.decline_cost * prices.decline(limits) + given.closure_cost * given.closure_response * cut * 30 / 365
    return given.interchange_rate[:, None] * spend - given.funding_rate[:, None] * limits - costs


REACTIONS = st.builds(
    lambda **given: replace(ECONOMICS, **given),
    funding_rate=st.sampled_from([0.0007, 0.0002]),
    spend_response=st.sampled_from([0, 0.1, 0.6]),
    closure_response=st.sampled_from([0, 0.05]),
    closure_cost=st.sampled_from([0, 275]),
    decline_cost=st.sampled_from([0, 2, 40]),
)


@given(seed=st.integers(0, 10**6), economics=REACTIONS.filter(lambda each: each.prices_reactions))
@settings(max_examples=10)
def test_with_reactions_priced_the_unconstrained_optimum_is_the_global_one(seed, economics):
    for prices, _ in portfolio(seed, 25.0, economics):
        everywhere = np.tile(np.append(0, np.geomspace(10, 10**5, 3000)), (len(prices.current), 1))
        found = prices.at(prices.optimal_limit("retry")).profit
        assert (found >= profit_by_the_book(prices, everywhere).max(axis=1) - 1e-4).all()


@settings(max_examples=100)
@given(economics=st.just(ECONOMICS) | REACTIONS, **SITUATIONS)
def test_for_one_cycle_no_permitted_offer_earns_more(economics, seed, cap, lag, rules):
    rules = replace(ONE_CYCLE, min_history_days=0, **rules)
    for prices, terms in portfolio(seed, lag, economics):
        no_bars = {name: terms.is_restricted & False for name, plain in PLAIN.items() if plain is False}
        chooser = Chooser(prices, rules, replace(terms, limit_before_cuts=terms.current, **no_bars), 0)
        limit = chooser.choose(cap).limit
        missed, changed = chooser.missed(limit, cap), limit != terms.current
        assert ((prices.at(limit).decline <= cap * 1.001) | missed["decline_cap"]).all()
        offers = np.tile(on_offer(rules.offers), (len(limit), 1))
        floor = np.fmax(np.maximum(terms.owed, terms.min_limit), terms.current * (1 - rules.max_cut_share))
        allowed = (offers >= floor[:, None]) & (offers <= terms.max_limit[:, None])
        allowed &= prices.decline(offers) <= cap * 0.999
        allowed &= (terms.current != 0)[:, None]  # no share of nothing is an increase
        best = np.where(allowed, profit_by_the_book(prices, offers), -np.inf).max(axis=1)
        assert prices.at(limit).profit == pytest.approx(profit_by_the_book(prices, limit[:, None]).ravel())
        assert (prices.at(limit).profit >= best - np.where(changed, 0, rules.min_gain) - 1e-6).all()
        # An aim is missed only when no offer meets them all.
        assert not (allowed.any(axis=1) & np.any(list(missed.values()), axis=0)).any()


@settings(max_examples=60)
@given(economics=REACTIONS, aversion=st.sampled_from([0, 6]), **SITUATIONS)
def test_no_change_breaks_a_guardrail(economics, aversion, seed, cap, lag, rules):
    rules = replace(DEFAULTS, **rules)
    for prices, terms in portfolio(seed, lag, economics):
        limit = Chooser(prices, rules, terms, aversion).choose(cap).limit
        cut, raised = limit < terms.current, limit > terms.current
        floors = [terms.owed, 1.25 * terms.peak, terms.current * (1 - rules.max_cut_share)]
        floors.append(np.where(terms.current > terms.max_limit, 0, prices.decline_cap_limit(cap)))
        assert (limit >= np.max(floors, axis=0) - 0.005)[cut].all() and (limit >= terms.min_limit)[cut].all()
        assert (limit <= 0.8 * terms.current + 0.005)[cut].all() and (terms.days_since_change[cut] >= 180).all()
        assert (limit <= 2 * terms.current)[raised].all()
        barred = terms.is_past_due | terms.has_opted_out | terms.is_short_on_bill | terms.has_unknown_status
        assert not (raised & (barred | (terms.owed > terms.current))).any()
        assert not ((cut | raised) & (terms.is_restricted | terms.is_unreconciled | terms.has_temporary_limit)).any()
        assert not (cut & ((terms.history_days < 180) | terms.lacks_balance | terms.has_spend_surge)).any()
        assert not (raised & (terms.had_arrears | terms.had_returned_payment | terms.has_troubled_customer)).any()
        assert (terms.was_declined | (terms.peak >= 0.8 * terms.current) | (limit <= terms.limit_before_cuts))[
            raised
        ].all()
        assert np.isin(limit[cut | raised], on_offer(rules.offers)).all()


@settings(max_examples=100)
@given(economics=st.just(ECONOMICS) | REACTIONS, aversion=st.sampled_from([1, 6, 50]), **SITUATIONS)
def test_a_cut_is_what_a_search_of_every_offer_finds_with_declines_priced(economics, aversion, seed, cap, lag, rules):
    rules = replace(DEFAULTS, cooling_off_days=0, min_history_days=0, **rules)
    for prices, terms in portfolio(seed, lag, economics):
        no_bars = {name: terms.is_restricted & False for name, plain in PLAIN.items() if plain is False}
        limit = Chooser(prices, rules, replace(terms, **no_bars), aversion).choose(cap).limit
        current = np.nan_to_num(terms.current)[:, None]
        tried = np.column_stack([np.nan_to_num(limit), current, np.tile(on_offer(rules.offers), (len(limit), 1))])
        own, rates = prices.spend(current), prices.economics
        price = 100 * aversion * (500 + own) * rates.funding_rate[:, None]
        price += 24 * rates.interchange_rate[:, None] * own
        worth = profit_by_the_book(prices, tried) - price * prices.decline(tried)
        floor = np.max([terms.owed, terms.min_limit, 1.25 * terms.peak], axis=0)[:, None]
        allowed = (tried >= np.maximum(floor, current * (1 - rules.max_cut_share))) & (tried <= 0.8 * current)
        allowed &= prices.decline(tried) <= cap * 0.999
        best = np.where(allowed, worth, -np.inf)[:, 2:].max(axis=1)
        is_free = (terms.current <= terms.max_limit) & (limit <= terms.current)
        is_free &= prices.economics.interchange_rate * 30 / (30 + lag) > prices.economics.funding_rate
        is_cut = limit < terms.current
        assert (worth[:, 0] >= best - np.where(is_cut, 0, rules.min_gain) - 1e-4)[is_free].all()
        assert (worth[:, 0] >= worth[:, 1] + rules.min_gain - 1e-9)[is_free & is_cut].all()


@pytest.mark.parametrize(
    ("name", "rising"),
    [("funding_rate", [0.002, 0.0007, 0.0001]), ("interchange_rate", [0.002, 0.02, 0.09]), ("aversion", [1, 6, 30])],
)
def test_each_rate_and_the_price_of_a_decline_move_a_cut_the_right_way(name, rising):
    """For a large spender, whose lost interchange counts beside the price."""

    def cut(value):
        given = {"economics": replace(ECONOMICS, interchange_rate=0.018), "aversion": Settings().decline_aversion}
        given |= {name: value} if name == "aversion" else {"economics": replace(given["economics"], **{name: value})}
        return choose(DEFAULTS, current=2200, offers=Steps(1), min_gain=0, typical=20, **given)[:2]

    limits, bindings = zip(*map(cut, rising), strict=True)
    assert limits[0] < limits[1] < limits[2] and set(bindings) == {"optimum"}


def test_the_price_of_a_decline_buys_no_increase_and_is_off_where_cuts_need_not_last():
    for current in (1000, np.nan):
        assert len({choose(DEFAULTS, current=current, offers=Steps(10), aversion=each)[0] for each in (0, 50)}) == 1
    assert Settings(cooling_off_days=0).decline_aversion == 0 < Settings().decline_aversion
    assert Settings(cooling_off_days=0, decline_aversion=3).decline_aversion == 3


@pytest.mark.parametrize(
    ("typical", "statement_days", "aversion", "price"),
    [
        (2000, 30, 6, 100 * 6 * 0.0007 * 2728.64 + 24 * 0.0054 * 728.64),
        (100, 30, 6, 100 * 6 * 0.0007 * 828.64 + 24 * 0.0054 * 728.64),
        (100, 15, 6, 100 * 6 * 0.0007 * 828.64 + 24 * 0.0054 * 728.64),
        (100, 30, 0, 0),
    ],
)
def test_the_price_of_a_decline_grows_with_the_accounts_own_monthly_spend(typical, statement_days, aversion, price):
    [group] = curves(Demand(*np.array([[19.353], [0], [37.65], [2.8946]])))
    economics = replace(ECONOMICS, statement_days=statement_days)
    prices = Prices(group, economics, np.array([30.0]), np.ones(1), np.array([5000.0]), typical)
    assert prices.decline_price(aversion).item() == pytest.approx(price, rel=2e-3)


@pytest.mark.parametrize("offers", [Steps(250), LADDER])
def test_rounding_down_gives_0_where_no_offer_is_so_low(offers):
    assert offers.at_most(np.array([-0.01, 0, 249, 250, 499])).tolist() == [0, 0, 0, 250, 250]
