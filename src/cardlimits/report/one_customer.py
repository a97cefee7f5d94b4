"""The `limit` command: one customer's optimum under each policy."""

import json
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cardlimits.console import note, tabulate
from cardlimits.engine import POLICIES, Policy
from cardlimits.engine.laplace import InversionError
from cardlimits.engine.valuation import Price, Valuation
from cardlimits.errors import InputError
from cardlimits.model.cardholder import HIGHEST_LIMIT, Cardholder, Method, check_range, valuation_of
from cardlimits.report.display import Figures, figure_rows
from cardlimits.settings import Settings


def describe(habits: dict[str, Any], method: Method, current: float | None, settings: Settings, as_json: bool) -> str:
    """`habits` are the arguments of a Cardholder."""
    try:
        check_range("current_limit", current or 0, 0, HIGHEST_LIMIT)
        valuation = valuation_of(Cardholder(**habits), settings.economics, settings.usual_lag_days, method, current)
    except ValueError as error:  # it starts with the argument's name
        raise InputError(f"--{error}.".replace("_", "-")) from None
    try:
        prices = _prices(valuation, settings)
    except InversionError as error:
        raise InputError(f"Inversion has lost accuracy for this customer: {error}. Use --method series.") from None
    if method == "laplace":
        note("Retry has no Laplace transform, so its figures come from the series method.")
    if as_json:
        return json.dumps({name: asdict(price) for name, price in prices.items()}, indent=2)
    return _tables(prices, settings)


def _prices(valuation: Valuation, settings: Settings) -> dict[str, Price]:
    retry = replace(valuation, inversion=None)

    def optimum(policy: Policy) -> Price:
        valued = retry if policy == "retry" else valuation
        if settings.limit_ladder:
            return valued.best_of(policy, np.array(settings.limit_ladder))
        return valued.best(policy)

    prices: dict[str, Price] = {policy: optimum(policy) for policy in POLICIES}
    if valuation.current is None:
        return prices
    revised, step = prices["retry"], settings.limit_step
    if not settings.limit_ladder:
        revised = retry.best_of("retry", step * np.maximum(math.floor(revised.limit / step) + np.arange(-3, 5), 1))
    return prices | {"original": retry.price("retry", valuation.current), "revised": revised}


def _tables(prices: dict[str, Price], settings: Settings) -> str:
    def rows(*names: str) -> list[list[str]]:
        return figure_rows([Figures(**asdict(prices[name])) for name in names])

    title = (
        f"{'Best limits of limit_ladder' if settings.limit_ladder else 'Optimal limits'} for a "
        f"{settings.statement_days}-day cycle and a {settings.usual_lag_days}-day payment lag; figures are per cycle"
    )
    parts = [tabulate(title, ["", *map(str.title, POLICIES)], rows(*POLICIES))]
    if "original" in prices:
        offered = "limit of limit_ladder" if settings.limit_ladder else f"multiple of {settings.limit_step:g}"
        title = f"Under the retry policy, recommending the best {offered} with no other guardrail"
        parts.append(tabulate(title, ["", "Current", "Optimal", "Recommended"], rows("original", "retry", "revised")))
    if settings.economics.ratio >= 1:
        parts.append("Interchange does not exceed the funding rate, so no limit is profitable.")
    parts.append(settings.rates_caveat or "")
    return "\n".join(parts).rstrip()
