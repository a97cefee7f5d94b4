"""The optimiser against simpler rules, when every cut is applied month after month on an independent ledger.

    python benchmarks/policies.py FOLDER [key=value ...]

FOLDER holds Birmingham's cards or the households; see docs/backtest.md. A declined purchase still counts as demand, so
the forecasts do not depend on the limits. The pipeline therefore runs once for each month, and every rule and draw of
starting limits shares its forecasts.
"""

import contextlib
import copy
import io
import sys
import tempfile
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from acting import SCATTER, Attempts, real_attempts, starting_cards
from card_ledger import Card, Ledger

from cardlimits.config.settings import Settings, load_settings
from cardlimits.console import say, tabulate
from cardlimits.engine.curves import curves
from cardlimits.flows.steps import ingest_extracts, locked_warehouse, match_and_prepare, recorded_run, recover_warehouse
from cardlimits.model.policy.guardrails import Choice, Constraint
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.recommend import Chooser, deepest_cut, rule_of_thumb
from cardlimits.model.policy.terms import Terms
from cardlimits.tasks.fit import fit_forecast
from cardlimits.tasks.plan import date_range, take_snapshot
from cardlimits.warehouse.model_inputs import guardrails_of, transactors

SEEDS = range(1, 7)
AVERSIONS = (1, 3, 6, 12)
MULTIPLES = (1.25, 1.5, 2, 3)
RESTORING = "the default, with restorations"
HISTORY_DAYS = 365  # before the first cut, or half of the data if that is less


@dataclass(frozen=True)
class Group:
    """Some of a month's transactors."""

    names: list[str]
    prices: Prices
    terms: Terms


@dataclass(frozen=True)
class Outcome:
    released: float  # the share of the modelled cards' limits, at the end
    declines_added: float  # points of cards with a decline in a month, over the later half of the months
    spend_lost: float  # the share of those months' spend, beyond what is lost with no action
    cuts_per_card: float
    set_by_optimum: float  # the share of cuts, leaving aside those of the largest size allowed
    increase_candidates: float  # the share of transactors and dates


Rule = Callable[[Settings, Prices, Terms, list[Card]], Choice]


def optimiser(settings: Settings, prices: Prices, terms: Terms, cards: list[Card], aversion: float) -> Choice:
    return Chooser(prices, guardrails_of(settings), terms, aversion).choose(settings.max_decline_probability)


def not_applied(settings: Settings, prices: Prices, terms: Terms, cards: list[Card]) -> Choice:
    choice = optimiser(settings, prices, terms, cards, settings.decline_aversion)
    return choice.unless(choice.limit < terms.current, terms.current, Constraint.NOT_MODELLED)


def peak_multiple(settings: Settings, prices: Prices, terms: Terms, cards: list[Card], multiple: float) -> Choice:
    return rule_of_thumb(guardrails_of(settings), terms, multiple)


def fixed_margin(settings: Settings, prices: Prices, terms: Terms, cards: list[Card]) -> Choice:
    """The rule of release 0.2: 30% over what the cap needs, above the year's posted peak, with no call for evidence."""
    peak = np.array([max(list(card.posted_balances.values())[-365:]) / 100 for card in cards])
    floors = {
        Constraint.DECLINE_CAP: 1.3 * prices.decline_cap_limit(settings.max_decline_probability),
        Constraint.PEAK_HEADROOM: 1.25 * peak,
    }
    never = np.zeros(len(cards), bool)
    rules = replace(guardrails_of(settings), min_history_days=0)
    choice = deepest_cut(rules, replace(terms, lacks_balance=never, has_spend_surge=never), floors)
    gain = prices.at(choice.limit).profit - prices.at(terms.current).profit
    return choice.unless(gain < settings.min_gain, terms.current, Constraint.MIN_GAIN)


def monthly_forecasts(cards: list[Card], first_day: date, dates: list[date], settings: Settings) -> list[list[Group]]:
    months = []
    with tempfile.TemporaryDirectory() as folder:
        extracts, home = Path(folder, "extracts"), Path(folder, "warehouse")
        ledger = Ledger([replace(card, limit=10**10) for card in copy.deepcopy(cards)], first_day, extracts)
        ledger.run_until(max(dates))
        ledger.deliver()
        with locked_warehouse("simulate", extracts, home, settings) as job, recorded_run(job, "simulate") as run:
            recover_warehouse(job, run, extracts)
            ingest_extracts(job, run, extracts)
            for as_of in dates:
                snapshot = match_and_prepare(take_snapshot(job, run.run_id, as_of))
                forecast, groups = fit_forecast(snapshot), []
                for inputs in (transactors(snapshot, shard) for shard in snapshot.shards):
                    for each in curves(inputs.demand(forecast)):
                        names = inputs.rows["account_id"].gather(each.members).to_list()
                        groups.append(Group(names, inputs.prices(each), inputs.terms.of(each.members)))
                months.append(groups)
    return months


def act(
    ledger: Ledger, dates: list[date], months: list[list[Group]], rule: Rule, settings: Settings, restores: bool
) -> list[str]:
    """Apply a rule's cuts, and perhaps its restorations. Returns what decided each cut, or "increase" for a rise."""
    first_limits = {name: card.limit / 100 for name, card in ledger.cards.items()}
    changed_on: dict[str, date] = {}
    cut_on: dict[str, date] = {}
    decisions = []
    for as_of, groups in zip(dates, months, strict=False):
        ledger.run_until(as_of)
        for group in groups:
            cards = [ledger.cards[name] for name in group.names]
            terms = replace(
                group.terms,
                current=np.array([card.limit / 100 for card in cards]),
                limit_before_cuts=np.array([first_limits[name] for name in group.names]),
                owed=np.array([(card.balance + card.holds) / 100 for card in cards]),
                days_since_change=np.array([(as_of - changed_on.get(card.name, date.min)).days - 1 for card in cards]),
                days_since_cut=np.array([(as_of - cut_on.get(card.name, date.min)).days - 1 for card in cards]),
                was_declined=np.array([any((as_of - day).days < 365 for day in card.declined_on) for card in cards]),
            )
            choice = rule(settings, replace(group.prices, current=terms.current), terms, cards)
            for card, limit, binding in zip(cards, choice.limit, choice.binding, strict=True):
                if 100 * limit > card.limit:
                    decisions.append("increase")
                    if restores and first_limits[card.name] > card.limit / 100:
                        ledger.set_limit(card.name, round(100 * min(limit, first_limits[card.name])))
                        changed_on[card.name] = as_of
                elif 100 * limit < card.limit:
                    is_largest = 100 * (limit - settings.limit_step) < card.limit * (1 - settings.max_cut_share)
                    decisions.append("largest" if is_largest else binding)
                    ledger.set_limit(card.name, round(100 * limit))
                    changed_on[card.name] = cut_on[card.name] = as_of
    ledger.run_until(max(dates))
    return decisions


def outcome(
    ledger: Ledger, untouched: Ledger, dates: list[date], months: list[list[Group]], made: list[str]
) -> Outcome:
    modelled = {name for groups in months for group in groups for name in group.names}
    later = dates[len(months) // 2 :]

    def totals(books: Ledger) -> np.ndarray:
        cards = [books.cards[name] for name in modelled]
        declined = sum(len({np.searchsorted(later, day) for day in card.declined_on} - {0}) for card in cards)
        lost = sum(cents for card in cards for day, cents in _declines(card) if day > min(later))
        return np.array([sum(card.limit for card in cards), declined, lost])

    spend = sum(
        c for name in modelled for when, c in ledger.cards[name].attempts if min(later) < when.date() <= max(later)
    )
    exposure, declines, lost = totals(ledger) - totals(untouched)
    cuts = [each for each in made if each != "increase"]
    return Outcome(
        released=-exposure / totals(untouched)[0],
        declines_added=100 * declines / (len(modelled) * (len(later) - 1)),
        spend_lost=lost / spend,
        cuts_per_card=len(cuts) / len(modelled),
        set_by_optimum=cuts.count("optimum") / max(len(cuts) - cuts.count("largest"), 1),
        increase_candidates=made.count("increase") / sum(len(group.names) for groups in months for group in groups),
    )


def compare(attempts: Attempts, rules: dict[str, Rule], settings: Settings) -> dict[str, Outcome]:
    """Each rule's outcome, as the mean over the draws of starting limits."""
    days = [when.date() for own in attempts.values() for when, _ in own]
    first_day, last_day = min(days), max(days)
    history_days = min(HISTORY_DAYS, (last_day - first_day).days // 2)
    start = (first_day + timedelta(history_days + 1)).replace(day=1) - timedelta(1)
    dates = date_range(start, last_day, "month")
    first, *others = (starting_cards(attempts, first_day, seed, SCATTER, history_days) for seed in SEEDS)
    months = monthly_forecasts(first, first_day, dates[:-1], settings)

    def new_ledger(drawn: list[Card]) -> Ledger:
        """With the statement days that the forecasts were made for."""
        cards = [
            Card(each.name, own.limit, each.statement_day, each.attempts)
            for each, own in zip(first, drawn, strict=True)
        ]
        return Ledger(cards, first_day, Path())

    found: dict[str, list[Outcome]] = {name: [] for name in rules}
    for drawn in (first, *others):
        untouched = new_ledger(drawn)
        untouched.run_until(max(dates))
        for name, rule in rules.items():
            ledger = new_ledger(drawn)
            made = act(ledger, dates, months, rule, settings, restores=name == RESTORING)
            found[name].append(outcome(ledger, untouched, dates, months, made))
    return {name: Outcome(*np.mean([astuple(each) for each in own], axis=0)) for name, own in found.items()}


def at_equal_release(outcomes: list[Outcome], released: float) -> Outcome:
    """Interpolate between a rule's settings. The figures are NaN if none of them releases that much."""
    columns = np.array(sorted(map(astuple, outcomes))).T
    return Outcome(*(np.interp(released, columns[0], each, np.nan, np.nan) for each in columns))


def _declines(card: Card) -> list[tuple[date, int]]:
    return list(zip(card.declined_on, card.declined_cents, strict=True))


def main() -> None:
    source, *assignments = sys.argv[1:]
    settings = load_settings(None, assignments)
    priced = {
        f"decline_aversion = {each:g}": partial(optimiser, aversion=each)
        for each in sorted({*AVERSIONS, settings.decline_aversion})
    }
    priced[RESTORING] = partial(optimiser, aversion=settings.decline_aversion)
    priced["the default, not applied"] = not_applied
    multiples = {f"{each:g} times the peak": partial(peak_multiple, multiple=each) for each in MULTIPLES}
    with contextlib.redirect_stderr(io.StringIO()):
        found = compare(
            real_attempts(Path(source)), {"release 0.2's margin": fixed_margin, **priced, **multiples}, settings
        )
    released = found[f"decline_aversion = {settings.decline_aversion:g}"].released
    found["the peak, at the default's release"] = at_equal_release([found[name] for name in multiples], released)
    rows = [
        [
            name,
            f"{each.released:.1%}",
            f"{each.declines_added:.3f}",
            f"{each.spend_lost:.2%}",
            f"{each.cuts_per_card:.2f}",
            *((f"{each.set_by_optimum:.0%}", f"{each.increase_candidates:.1%}") if name in priced else ("", "")),
        ]
        for name, each in found.items()
    ]
    header = ["Rule", "Released", "Declines added", "Spend lost", "Cuts per card", "By optimum", "Increases"]
    say(tabulate(f"Means of {len(SEEDS)} draws of starting limits; declines are in points per month", header, rows))


if __name__ == "__main__":
    main()
