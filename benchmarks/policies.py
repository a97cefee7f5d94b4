"""What cuts really gain, beside what was published, when all are applied month after month on an independent ledger.

    python benchmarks/policies.py FOLDER [key=value ...]

FOLDER holds Birmingham's cards or the households; see docs/backtest.md. A declined purchase still counts as demand, so
the forecasts do not depend on the limits. The pipeline therefore runs once for each month, and every rule, pair of
rates and draw of starting limits shares its forecasts.
"""

import contextlib
import io
import sys
import tempfile
from bisect import bisect_left
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass, replace
from datetime import date, timedelta
from itertools import pairwise, product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from card_ledger import Card, Ledger
from real_cards import SCATTER, Attempts, real_attempts, starting_cards

from cardlimits.config.loading import load_settings
from cardlimits.config.settings import Settings
from cardlimits.console import say, tabulate
from cardlimits.engine import Floats
from cardlimits.engine.curves import curves
from cardlimits.flows.steps import ingest_extracts, locked_warehouse, match_and_prepare, recorded_run, recover_warehouse
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.recommend import Chooser, rule_of_thumb
from cardlimits.model.policy.terms import Terms
from cardlimits.tasks.fit import fit_forecast
from cardlimits.tasks.plan import date_range, take_snapshot
from cardlimits.warehouse.model_inputs import guardrails_of, transactors

DRAWS = 24
RATES = [(0.0054, 0.0007), (0.0036, 0.0002), (0.0036, 0.00007), (0.011, 0.0002)]  # interchange and funding
RESTORING = "with restorations"
HISTORY_DAYS = 365  # before the first cut, or half of the data if that is less
REGULAR = 20  # purchases, which release 0.3 needed


@dataclass(frozen=True)
class Group:
    """Some of a month's transactors."""

    names: list[str]
    prices: Prices
    terms: Terms
    is_regular: np.ndarray
    regular_spend: float  # of the month's median regular account


@dataclass(frozen=True)
class Portfolio:
    """The cards, the dates on which limits are chosen, the last day, and each date's forecasts."""

    attempts: Attempts
    first_day: date
    history_days: int
    dates: list[date]
    months: list[list[Group]]
    settings: Settings

    def ledger(self, seed: int) -> Ledger:
        """A draw of starting limits, with the statement days that the forecasts were made for."""
        first, drawn = (drawn_cards(self.attempts, self.first_day, each, self.history_days) for each in (1, seed))
        cards = [replace(each, limit=own.limit) for each, own in zip(first, drawn, strict=True)]
        return Ledger(cards, self.first_day, None)


@dataclass(frozen=True)
class Outcome:
    realised: float  # interchange on approved spend less the funding of limits, beyond that with no action
    published: float  # what each cut was expected to gain per cycle, for as long as it stood
    released: float  # the share of the cards' limits, at the end
    declines_added: float  # points of cards with a decline in a month, over the later half of the months
    spend_lost: float  # the share of those months' spend, beyond what is lost with no action


class OnePrice(Prices):
    """The price on declines of release 0.3, which was the same however much an account spent."""

    def decline_price(self, aversion: Floats | float) -> Floats:
        return 100 * aversion * self.economics.funding_rate * self.typical_spend


def optimiser(settings: Settings, group: Group) -> Floats:
    chooser = Chooser(group.prices, guardrails_of(settings), group.terms, settings.decline_aversion)
    return chooser.choose(settings.max_decline_probability).limit


def one_price(settings: Settings, group: Group) -> Floats:
    given = group.prices
    prices = OnePrice(given.curves, given.economics, given.cover_days, given.peaks, given.current, group.regular_spend)
    return np.where(group.is_regular, optimiser(settings, replace(group, prices=prices)), group.terms.current)


def twice_the_peak(settings: Settings, group: Group) -> Floats:
    return rule_of_thumb(guardrails_of(settings), group.terms, 2).limit


Rule = Callable[[Settings, Group], Floats]
RULES: dict[str, Rule] = {
    "cuts only": optimiser,
    RESTORING: optimiser,
    "release 0.3, cuts only": one_price,
    "twice the peak": twice_the_peak,
}


def drawn_cards(attempts: Attempts, first_day: date, seed: int, days: int) -> list[Card]:
    return starting_cards(attempts, first_day, seed, SCATTER, days, Settings().min_purchases)


def monthly_forecasts(cards: list[Card], first_day: date, dates: list[date], settings: Settings) -> list[list[Group]]:
    months = []
    with tempfile.TemporaryDirectory() as folder:
        extracts, home = Path(folder, "extracts"), Path(folder, "warehouse")
        ledger = Ledger([replace(card, limit=10**10) for card in cards], first_day, extracts)
        ledger.run_until(max(dates))
        ledger.deliver()
        with locked_warehouse("simulate", extracts, home, settings) as job, recorded_run(job, "simulate") as run:
            recover_warehouse(job, run, extracts)
            ingest_extracts(job, run, extracts)
            for as_of in dates:
                snapshot = match_and_prepare(take_snapshot(job, run.run_id, as_of))
                forecast, groups = fit_forecast(snapshot), []
                for inputs in (transactors(snapshot, shard) for shard in snapshot.shards):
                    is_regular = inputs.column("purchases") >= REGULAR
                    spend = float(np.median(inputs.column("monthly_spend")[is_regular]))
                    for each in curves(inputs.demand(forecast)):
                        names, terms = inputs.rows["account_id"].gather(each.members), inputs.terms.of(each.members)
                        groups.append(Group(list(names), inputs.prices(each), terms, is_regular[each.members], spend))
                months.append(groups)
    return months


def portfolio_of(attempts: Attempts, settings: Settings) -> Portfolio:
    days = [when.date() for own in attempts.values() for when, _ in own]
    first_day, last_day = min(days), max(days)
    history_days = min(HISTORY_DAYS, (last_day - first_day).days // 2)
    start = (first_day + timedelta(history_days + 1)).replace(day=1) - timedelta(1)
    dates = date_range(start, last_day, "month")
    months = monthly_forecasts(drawn_cards(attempts, first_day, 1, history_days), first_day, dates[:-1], settings)
    return Portfolio(attempts, first_day, history_days, dates, months, settings)


def last_cut_on(card: Card) -> date:
    cuts = (day for before, day in pairwise(card.limits) if card.limits[day] < card.limits[before])
    return max(cuts, default=date.min)


def as_it_stands(group: Group, ledger: Ledger, settings: Settings) -> Group:
    """The group with the ledger's limits, balances and declines, and these rates."""
    cards, today = [ledger.cards[name] for name in group.names], ledger.today
    first_limits = np.array([card.limits[min(card.limits)] / 100 for card in cards])
    changed_on = [max(card.limits) if len(card.limits) > 1 else date.min for card in cards]
    cut_on = list(map(last_cut_on, cards))
    declined_on = np.array([max(card.declined_on, default=date.min) for card in cards])
    terms = replace(
        group.terms,
        current=np.array([card.limit / 100 for card in cards]),
        limit_before_cuts=first_limits,
        limit_needed=np.where(declined_on >= changed_on, first_limits, np.nan),
        owed=np.array([(card.balance + card.holds) / 100 for card in cards]),
        days_since_change=np.array([(today - day).days - 1 for day in changed_on]),
        days_since_cut=np.array([(today - day).days - 1 for day in cut_on]),
        was_declined=declined_on > today - timedelta(366),
    )
    prices = replace(group.prices, economics=settings.economics, current=terms.current)
    return replace(group, terms=terms, prices=prices)


def act(ledger: Ledger, portfolio: Portfolio, rule: Rule, settings: Settings, restores: bool) -> float:
    """Apply a rule's cuts, and perhaps its restorations. Returns the gain that was published for them."""
    gains, published = dict.fromkeys(ledger.cards, 0.0), 0.0  # each card's per cycle, and the sum so far
    for (as_of, month_end), groups in zip(pairwise(portfolio.dates), portfolio.months, strict=True):
        ledger.run_until(as_of)
        for group in (as_it_stands(each, ledger, settings) for each in groups):
            current, first = group.terms.current, group.terms.limit_before_cuts
            limits = np.minimum(rule(settings, group), first if restores else current)
            expected = group.prices.at(limits).profit - group.prices.at_current.profit
            for at in np.flatnonzero(limits != current):
                name = group.names[at]
                ledger.set_limit(name, round(100 * limits[at]))
                if limits[at] < current[at]:
                    gains[name] += expected[at]
                else:
                    gains[name] *= (first[at] - limits[at]) / (first[at] - current[at])
        published += sum(gains.values()) * (month_end - as_of).days / settings.statement_days
    ledger.run_until(max(portfolio.dates))
    return published


def outcome(ledger: Ledger, untouched: Ledger, dates: list[date], settings: Settings, published: float) -> Outcome:
    later = dates[(len(dates) - 1) // 2 :]

    def totals(books: Ledger) -> np.ndarray:
        cards = list(books.cards.values())
        declines = [each for card in cards for each in zip(card.declined_on, card.declined_cents, strict=True)]
        return np.array(
            [
                sum(card.limit for card in cards),
                sum(card.limit_days(books.today) for card in cards),
                sum(len({bisect_left(later, day) for day in card.declined_on} - {0}) for card in cards),
                sum(cents for _, cents in declines),
                sum(cents for day, cents in declines if day > min(later)),
            ]
        )

    spend = sum(cents for day, own in ledger.attempts.items() if min(later) < day <= max(later) for *_, cents in own)
    exposure, limit_days, declines, lost, lost_later = totals(ledger) - totals(untouched)
    cost = settings.interchange_rate * lost + settings.funding_rate * limit_days / settings.statement_days
    return Outcome(
        realised=-cost / 100,
        published=published,
        released=-exposure / totals(untouched)[0],
        declines_added=100 * declines / (len(ledger.cards) * (len(later) - 1)),
        spend_lost=lost_later / spend,
    )


def one_draw(portfolio: Portfolio, seed: int) -> list[tuple[float, ...]]:
    """The outcome of each rule at each pair of rates."""
    untouched, found = portfolio.ledger(seed), []
    cards = untouched.cards.values()
    untouched.run_until(max(portfolio.dates))
    for interchange, funding in RATES:
        settings = portfolio.settings.model_copy(update={"interchange_rate": interchange, "funding_rate": funding})
        for name, rule in RULES.items():
            fresh = [Card(each.name, each.limit, each.statement_day, each.attempts) for each in cards]
            ledger = Ledger(fresh, portfolio.first_day, None)
            published = act(ledger, portfolio, rule, settings, restores=name == RESTORING)
            found.append(astuple(outcome(ledger, untouched, portfolio.dates, settings, published)))
    return found


def table_of(portfolio: Portfolio, draws: int) -> str:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = np.array(list(pool.map(one_draw, [portfolio] * draws, range(1, draws + 1))))
    rows = []
    for (rates, name), outcomes in zip(product(RATES, RULES), found.swapaxes(0, 1), strict=True):
        mean = Outcome(*outcomes.mean(axis=0))
        gains = f"{mean.realised:,.0f}", f"{mean.published:,.0f}", sum(Outcome(*each).realised < 0 for each in outcomes)
        effects = f"{mean.released:.1%}", f"{mean.declines_added:.3f}", f"{mean.spend_lost:.2%}"
        rows.append(["{:.4f}, {:.5f}".format(*rates), name, *gains, *effects])
    header = ["Rates", "Rule", "Realised", "Published", "Losing draws", "Released", "Declines added", "Spend lost"]
    return tabulate(f"Means of {draws} draws of starting limits; declines are in points per month", header, rows)


def main() -> None:
    source, *assignments = sys.argv[1:]
    with contextlib.redirect_stderr(io.StringIO()):
        portfolio = portfolio_of(real_attempts(Path(source)), load_settings(None, assignments))
    say(table_of(portfolio, DRAWS))


if __name__ == "__main__":
    main()
