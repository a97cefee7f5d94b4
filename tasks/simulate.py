"""Living through one shard's history again, with each month's recommendations applied and carried forward."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from cardlimits.engine import Floats, Integers
from cardlimits.engine.curves import curves
from cardlimits.engine.economics import cut_share
from cardlimits.model.evaluation.running_balance import Charges, RunningBalance
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.policy.guardrails import CENT, Terms
from cardlimits.model.policy.recommend import Chooser, trim_dormant
from cardlimits.tasks.base import task
from cardlimits.tasks.prepare import shard_history
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.model_inputs import (
    charges_of,
    economics_of,
    guardrails_of,
    idle_accounts,
    still_there,
    terms_of,
    transactors,
)

STRATEGIES = ("no_action", "cuts_only", "cuts_and_increases")
NO_ACTION, CUTS_ONLY, CUTS_AND_INCREASES = range(len(STRATEGIES))


@dataclass(frozen=True)
class SimulatedMonth:
    """One month of a simulation. Limits are chosen from the snapshot, and last from the next day to `last_day`."""

    snapshot: Snapshot
    forecast: ForecastParameters | None
    last_day: date


class SimulatedAccounts:
    """The limits of a shard's accounts under each strategy.

    A row for each of a shard's accounts and a column for each strategy. A limit is NaN until its account joins.
    """

    def __init__(self, keys: np.ndarray, charges: Charges) -> None:
        self.keys = keys
        self.balances = RunningBalance(charges, len(keys), len(STRATEGIES))
        self.limits = np.full((len(keys), len(STRATEGIES)), np.nan)
        self.previous = self.limits.copy()
        self.changed_day = self.limits.copy()

    def rows_of(self, accounts: pl.DataFrame) -> Integers:
        """The row of each of these accounts."""
        return np.searchsorted(self.keys, accounts["account_key"].to_numpy())

    def join(self, rows: Integers, real: Terms, day: int) -> None:
        """Start the accounts that get their first recommendation from their real limit."""
        is_new = np.isnan(self.limits[rows, NO_ACTION])
        self.limits[rows[is_new]] = real.current[is_new, None]
        self.previous[rows[is_new]] = real.limit_before_cuts[is_new, None]
        self.changed_day[rows[is_new]] = day - 1 - real.days_since_change[is_new, None]

    def terms(self, rows: Integers, real: Terms, strategy: int, day: int) -> Terms:
        """What a refresh would have seen under this strategy."""
        balance = self.balances.balance[rows]
        return replace(
            real,
            current=self.limits[rows, strategy],
            limit_before_cuts=self.previous[rows, strategy],
            days_since_change=day - 1 - self.changed_day[rows, strategy],
            owed=real.owed + balance[:, strategy] - balance[:, NO_ACTION],
        )

    def apply(self, rows: Integers, recommended: Floats, strategy: int, day: int) -> None:
        """Change the limits that a strategy acts on."""
        current = self.limits[rows, strategy]
        changes = recommended < current - CENT
        if strategy == CUTS_AND_INCREASES:
            changes |= recommended > current + CENT
        self.previous[rows[changes], strategy] = current[changes]
        self.limits[rows[changes], strategy] = recommended[changes]
        self.changed_day[rows[changes], strategy] = day


@task(task_run_name="simulate shard {shard}")
def simulate_shard(later: Snapshot, shard: int, months: list[SimulatedMonth]) -> None:
    """Simulate a shard's accounts month by month. Days are counted from the end of the first date."""
    first, settings = months[0].snapshot, later.settings
    keys = later.read("accounts", shard)["account_key"].sort()
    with shard_history(later, shard) as db:
        simulated = SimulatedAccounts(keys.to_numpy(), charges_of(first, db, keys.to_frame()))
    simulated.balances.run_until(0, simulated.limits)
    frames = []
    for month in months:
        as_of = month.snapshot.as_of
        day, end = (as_of - first.as_of).days, (month.last_day - first.as_of).days
        _act(simulated, month, later, shard, day)
        period = simulated.balances.run_until(end, simulated.limits)
        then = keys.to_frame().join(
            month.snapshot.read("accounts", shard), "account_key", "left", maintain_order="left"
        )
        economics, is_open = economics_of(settings, then), then["segment"].ne_missing("closed").to_numpy()
        is_counted = ~np.isnan(simulated.limits[:, NO_ACTION]) & is_open
        cycles = (end - day) / settings.statement_days
        for index, strategy in enumerate(STRATEGIES):
            limit, has_changed = simulated.limits[:, index], simulated.changed_day[:, index] == day
            declined, cut = period.spend_lost[:, index] > 0, cut_share(limit, simulated.limits[:, NO_ACTION])
            profit = economics.profit(period.spend[:, index] / cycles, limit, declined / cycles, cut)
            columns = {
                "credit_limit": limit,
                "spend": period.spend[:, index],
                "spend_lost": period.spend_lost[:, index],
                "declined": declined,
                "profit": cycles * profit,
                "is_cut": has_changed & (limit < simulated.previous[:, index]),
                "is_increase": has_changed & (limit > simulated.previous[:, index]),
            }
            labels = {"strategy": pl.lit(strategy), "as_of": pl.lit(as_of), "month_end": pl.lit(month.last_day)}
            frames.append(pl.DataFrame(columns).filter(is_counted).with_columns(**labels))
    later.save("simulated_months", shard, pl.concat(frames))


def _act(simulated: SimulatedAccounts, month: SimulatedMonth, later: Snapshot, shard: int, day: int) -> None:
    """Choose limits as a refresh would, and apply them."""
    snapshot, settings = month.snapshot, month.snapshot.settings
    rules, inputs = guardrails_of(settings), transactors(snapshot, shard, later)
    rows = simulated.rows_of(inputs.rows)
    simulated.join(rows, inputs.terms, day)
    for group in curves(inputs.demand(month.forecast)):
        members, real = rows[group.members], inputs.terms.of(group.members)
        for strategy in (CUTS_ONLY, CUTS_AND_INCREASES):
            terms = simulated.terms(members, real, strategy, day)
            chooser = Chooser(
                replace(inputs.prices(group), current=terms.current), rules, terms, settings.decline_aversion
            )
            simulated.apply(members, chooser.choose(settings.max_decline_probability).limit, strategy, day)
    idle = still_there(idle_accounts(snapshot, shard), later, shard)
    rows, real = simulated.rows_of(idle), terms_of(idle, snapshot.as_of)
    simulated.join(rows, real, day)
    for strategy in (CUTS_ONLY, CUTS_AND_INCREASES):
        trimmed = trim_dormant(rules, simulated.terms(rows, real, strategy, day), economics_of(settings, idle))
        simulated.apply(rows, trimmed.limit, strategy, day)
