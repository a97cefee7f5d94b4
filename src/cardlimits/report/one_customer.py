"""The `limit` command: one Poisson-gamma customer's optimum, by the exact route."""

import json
import math
from dataclasses import asdict
from functools import partial

import numpy as np

from cardlimits.console import tabulate
from cardlimits.engine import POLICIES, Floats, Policy, counts
from cardlimits.engine.economics import cut_share
from cardlimits.engine.pricing import Customer
from cardlimits.engine.search import best_limit, best_of, decline_cap_limit, highest_point
from cardlimits.engine.sizes import Gamma
from cardlimits.errors import InputError
from cardlimits.report.display import Figures, figure_rows
from cardlimits.settings import Settings


def describe(rate: float, mean: float, shape: float, current: float | None, settings: Settings, as_json: bool) -> str:
    economics, lag, step = settings.economics, settings.usual_lag_days, settings.limit_step
    days = settings.statement_days + lag
    ranges = {
        "--rate": (rate, 0, counts.MOST_PURCHASES / days),
        "--mean": (mean, 1e-6, 1e12),
        "--shape": (shape, 1e-3, 1e6),
        "--current-limit": (current or 0, 0, 1e15),
    }
    for option, (value, lowest, highest) in ranges.items():
        if not lowest <= value <= highest:
            raise InputError(f"{option} must be between {lowest:g} and {highest:g}, not {value:g}.")
    customer = Customer(counts.poisson(rate * days), Gamma(mean, shape))

    known_limit = np.nan if current is None else current

    def profit(policy: Policy, limits: Floats) -> Floats:
        spend = economics.cycle_spend(customer.price(policy, limits), lag)
        return economics.profit(spend, limits, customer.price("decline", limits), cut_share(limits, known_limit))

    def figures(policy: Policy, limit: float) -> Figures:
        spend = economics.cycle_spend(customer.price(policy, limit), lag)
        return Figures(
            limit=limit,
            expected_balance=float(economics.spend_kept(spend, cut_share(np.array(limit), known_limit))),
            expected_profit=float(profit(policy, np.array(limit))),
            decline_probability=float(customer.price("decline", limit)),
        )

    def best_with_reactions(policy: Policy, limits: Floats) -> float:
        return float(limits[profit(policy, limits).argmax()])

    def optimum(policy: Policy) -> float:
        if economics.prices_reactions:
            peak = highest_point(partial(profit, policy), np.zeros(1), np.array([customer.ceiling]))
            return best_with_reactions(policy, np.append(peak, current or 0))
        if policy == "newsvendor":
            return decline_cap_limit(customer, economics.ratio)
        return best_limit(customer, policy, economics.ratio)

    best = {policy: optimum(policy) for policy in POLICIES}
    optimal = {policy: figures(policy, best[policy]) for policy in POLICIES}
    compared = {}
    if current is not None:
        steps = step * np.maximum(math.floor(best["retry"] / step) + np.arange(-3, 5), 1)
        if economics.prices_reactions:
            revised = best_with_reactions("retry", steps)
        else:
            revised = best_of(customer, "retry", economics.ratio, steps)
        compared = {"original": figures("retry", current), "revised": figures("retry", revised)}
    if as_json:
        return json.dumps({name: asdict(each) for name, each in (optimal | compared).items()}, indent=2)
    title = (
        f"Optimal limits for a {settings.statement_days}-day cycle and a {lag}-day payment lag; figures are per cycle"
    )
    parts = [tabulate(title, ["", *map(str.title, POLICIES)], figure_rows(list(optimal.values())))]
    if compared:
        columns = [compared["original"], optimal["retry"], compared["revised"]]
        title = f"Under the retry policy, revised to the best multiple of {step:g} with no other guardrail"
        parts.append(tabulate(title, ["", "Original", "Optimal", "Revised"], figure_rows(columns)))
    if economics.ratio >= 1:
        parts.append("Interchange does not exceed the funding rate, so no limit is profitable.")
    parts.append(settings.rates_caveat or "")
    return "\n".join(parts).rstrip()
