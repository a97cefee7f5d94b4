"""How one account's limit was reached: the bounds that the guardrails set, and how the nearest offers score."""

import numpy as np

from cardlimits.config.settings import Settings
from cardlimits.model.policy.guardrails import CENT, Constraint
from cardlimits.model.policy.prices import Prices
from cardlimits.report.display import Number, Section, money, percent
from cardlimits.warehouse.database import Record
from cardlimits.warehouse.model_inputs import guardrails_of


def bounds(row: Record, settings: Settings) -> Section:
    """The lowest and highest limits that the guardrails allow a published recommendation."""
    owed = row.balance + row.holds + (row.unbilled_amount or 0)
    cap = f"{100 * settings.max_decline_probability:g}%"
    at_least: dict[Constraint, tuple[str, Number]] = {
        Constraint.BALANCE: ("Cover the balance, holds and unbilled amounts", owed),
        Constraint.DECLINE_CAP: (f"Keep the chance of a decline within {cap} per cycle", row.decline_cap_limit),
        Constraint.MIN_LIMIT: ("Stay within the product's range", row.min_limit),
    }
    at_most: dict[Constraint, tuple[str, Number]] = {
        Constraint.MAX_LIMIT: ("Stay within the product's range", row.max_limit)
    }
    if row.current_limit is not None:
        current, peak = float(row.current_limit), float(row.peak_balance or 0)
        if row.recommended_limit <= row.current_limit:
            at_least[Constraint.PEAK_HEADROOM] = (
                f"A cut leaves {settings.peak_headroom:g} times the peak balance of {money(peak)}",
                settings.peak_headroom * peak,
            )
            at_least[Constraint.MAX_CUT_SHARE] = (
                f"A cut takes at most {100 * settings.max_cut_share:g}% of the limit",
                current * (1 - settings.max_cut_share),
            )
            at_most[Constraint.MIN_CUT_SHARE] = (
                f"A cut takes at least {100 * settings.min_cut_share:g}% of the limit",
                current * (1 - settings.min_cut_share),
            )
        if row.recommended_limit > row.current_limit or row.binding_constraint == Constraint.MAX_INCREASE_SHARE:
            at_most[Constraint.MAX_INCREASE_SHARE] = (
                f"An increase adds at most {100 * settings.max_increase_share:g}% to the limit",
                current * (1 + settings.max_increase_share),
            )
    rows = [
        [rule + (" (decisive)" if constraint == row.binding_constraint else ""), f"{side} {money(limit)}"]
        for side, rules in {"at least": at_least, "at most": at_most}.items()
        for constraint, (rule, limit) in rules.items()
        if limit is not None and limit > 0
    ]
    return Section("What the guardrails allow", ["Guardrail", "New limit"], rows)


def nearest_offers(row: Record, prices: Prices, settings: Settings, shadow_price: float) -> Section:
    """The optimiser's score for the recommended limit, for the offers on either side of it, and for the current one."""
    offers, chosen = guardrails_of(settings).offers, np.array([float(row.recommended_limit)])
    names = dict.fromkeys([offers.at_most(chosen - CENT).item(), offers.at_least(chosen + CENT).item()], "")
    if row.current_limit is not None:
        names[float(row.current_limit)] = " (current)"
    names[chosen.item()] = " (recommended)"
    limits = np.array([sorted(limit for limit in names if limit > 0)])
    profit, budget = prices.profit(limits), shadow_price * limits
    risk = prices.risk_charge(limits, settings.decline_aversion)
    columns = {"Profit": profit, "Price of added declines": risk}
    if shadow_price:
        columns["Price of the budget"] = budget
    columns["Score"] = profit - risk - budget
    rows = [
        [money(limit) + names[limit], percent(decline, 2), *map(money, figures)]
        for limit, decline, *figures in np.vstack([limits, prices.decline(limits), *columns.values()]).T.tolist()
    ]
    remark = (
        "The score is the profit per cycle less each price. The best score that the guardrails allow wins.\n"
        f"A current limit that meets the guardrails stays, unless it is beaten by {settings.min_gain:.2f}."
    )
    return Section("The nearest limits on offer", ["Limit", "Chance of a decline", *columns], rows, remark)
