"""The `limit` command: one customer's optimum under each policy."""

import json
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cardlimits.config.settings import Settings
from cardlimits.console import note, tabulate
from cardlimits.engine import POLICIES, Policy
from cardlimits.engine.arguments import check_range
from cardlimits.engine.laplace import InversionError
from cardlimits.engine.valuation import Price, Valuation
from cardlimits.errors import InputError
from cardlimits.model.cardholder import HIGHEST_LIMIT, Cardholder, Method, valuation_of
from cardlimits.report.display import figure_rows, money
from cardlimits.report.rates import rates_caveat


def describe(habits: dict[str, Any], method: Method, current: float | None, settings: Settings, as_json: bool) -> str:
    """Describe one customer's optimum, as text or JSON.

    `habits` are the arguments of a Cardholder.
    """
    try:
        check_range("current_limit", current or 0, 0, HIGHEST_LIMIT)
        valuation = valuation_of(Cardholder(**habits), settings.economics, settings.usual_lag_days, method, current)
    except ValueError as error:  # it starts with the argument's name
        raise InputError(f"--{error}.".replace("_", "-")) from None
    if habits["sizes"] == "lognormal" and valuation.customer.most > 1000:
        note("With log-normal sizes, so many purchases can take minutes.")
    retry = replace(valuation, inversion=None)
    best = retry.best("retry")
    try:
        prices = _optima(valuation, retry, settings.limit_ladder)
    except InversionError as error:
        raise InputError(f"Inversion has lost accuracy for this customer: {error}. Use --method series.") from None
    if current is not None:
        prices |= {"original": retry.price("retry", current), "revised": _recommended(retry, best.limit, settings)}
    elif settings.spend_response or settings.closure_response:
        note("Responses to a cut are left out, since there is no --current-limit to cut from.")
    if method == "laplace":
        note("Retry has no Laplace transform, so its figures come from the series method.")
    if as_json:
        return json.dumps({name: asdict(price) for name, price in prices.items()}, indent=2)
    return _tables(prices, best, settings)


def _optima(valuation: Valuation, retry: Valuation, ladder: list[float] | None) -> dict[str, Price]:
    def optimum(policy: Policy) -> Price:
        valued = retry if policy == "retry" else valuation
        return valued.best_of(policy, np.array(ladder)) if ladder else valued.papers_optimum(policy)

    return {policy: optimum(policy) for policy in POLICIES}


def _recommended(valuation: Valuation, best_limit: float, settings: Settings) -> Price:
    step = settings.limit_step
    offered = np.array(settings.limit_ladder or step * np.maximum(math.floor(best_limit / step) + np.arange(-3, 5), 1))
    if settings.economics.prices_reactions:  # then no change may beat every offer
        offered = np.append(offered, valuation.current or [])
    return valuation.best_of("retry", offered)


def _tables(prices: dict[str, Price], best: Price, settings: Settings) -> str:
    def rows(*names: str) -> list[list[str]]:
        return figure_rows([prices[name] for name in names])

    title = (
        f"{'Best limits of limit_ladder' if settings.limit_ladder else 'Optimal limits'} for a "
        f"{settings.statement_days}-day cycle and a {settings.usual_lag_days}-day payment lag; figures are per cycle"
    )
    parts = [tabulate(title, ["", *map(str.title, POLICIES)], rows(*POLICIES))]
    if "original" in prices:
        offered = "limit of limit_ladder" if settings.limit_ladder else f"multiple of {settings.limit_step:g}"
        title = f"Under the retry policy, recommending the best {offered} with no other guardrail"
        columns = {"Current": "original", "Optimal": "retry", "Recommended": "revised"}
        if settings.limit_ladder:
            del columns["Optimal"]
        parts.append(tabulate(title, ["", *columns], rows(*columns.values())))
    if settings.economics.ratio >= 1:
        parts.append("Interchange does not exceed the funding rate, so no limit is profitable.")
    elif round(best.limit, 2) == 0:
        parts.append("Under the retry policy no limit is profitable.")
    elif settings.usual_lag_days and not (settings.limit_ladder or settings.economics.prices_reactions):
        parts.append(
            "These optima are the paper's, for a cycle and a lag together. Under the retry policy a cycle's profit "
            f"peaks at a limit of {money(best.limit)}, where it is {money(best.expected_profit)}."
        )
    parts.append(rates_caveat([settings.model_dump()]) or "")
    return "\n".join(parts).rstrip()
