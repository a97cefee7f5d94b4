"""How one account's limit was reached: the bounds that the guardrails set, and how the nearest offers score."""

from dataclasses import dataclass

import numpy as np

from cardlimits.config.settings import Settings
from cardlimits.model.policy.guardrails import BOUNDS, CENT, NEAR_LIMIT, Change, Constraint
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.terms import Amounts
from cardlimits.report.display import Section, constraint_label, count_of, money, percent
from cardlimits.warehouse.database import Record
from cardlimits.warehouse.model_inputs import guardrails_of


@dataclass(frozen=True)
class AccountBound:
    """A guardrail's bound on one account."""

    constraint: Constraint
    rule: str
    side: str
    limit: float
    only_for: Change | None = None

    def allows(self, limit: float, change: Change | None) -> bool:
        """Whether a limit meets this guardrail. `change` is how it differs from the current one."""
        if self.only_for not in (None, change):
            return True
        return limit > self.limit - CENT if self.side == "at least" else limit < self.limit + CENT


def in_force(row: Record, settings: Settings, name: str) -> float:
    """A setting's value for one recommendation. Dates from before accounts could have their own used the setting."""
    return float(getattr(settings if getattr(row, name) is None else row, name))


def guardrail_table(row: Record, settings: Settings) -> Section:
    """The bounds on a published recommendation. Where the limit is kept, they are those on a cut."""
    is_raised = row.action == "increase_candidate" or row.binding_constraint == Constraint.MAX_INCREASE_SHARE
    missed = row.guardrails_missed.split(", ") if row.guardrails_missed else []
    marks = dict.fromkeys(missed, " (not met)") | {row.binding_constraint: " (decisive)"}
    rows = [
        [each.rule + marks.get(each.constraint, ""), f"{each.side} {money(each.limit)}"]
        for each in _bounds(row, settings)
        if each.only_for in (None, "increase" if is_raised else "cut")
    ]
    remarks = [
        f"The guardrails conflict, so a weaker one gives way: {constraint_label(code).lower()}." for code in missed
    ]
    if is_raised and settings.no_increase_when:
        remarks.append(
            f"An increase needs a decline in the last year, a peak of {NEAR_LIMIT:.0%} of the limit, or a past cut.\n"
            f"The peak was {money(row.peak_balance)}, against a limit of {money(row.current_limit)}."
        )
        if row.declines_30_days:
            remarks.append(f"The account had {count_of(row.declines_30_days, 'decline')} in the last 30 days alone.")
    return Section("What the guardrails allow", ["Guardrail", "New limit"], rows, "\n".join(remarks))


def offer_table(row: Record, prices: Prices, settings: Settings, shadow_price: float) -> Section:
    """The optimiser's score for the recommended limit, for the offers on either side of it, and for the current one."""
    offers, chosen = guardrails_of(settings).offers, np.array([float(row.recommended_limit)])
    names = dict.fromkeys([offers.at_most(chosen - CENT).item(), offers.at_least(chosen + CENT).item()], "")
    if row.current_limit is not None:
        names[float(row.current_limit)] = " (current)"
    names[chosen.item()] = " (recommended)"
    limits = np.array([sorted(limit for limit in names if limit > 0)])
    profit, budget = prices.profit(limits), shadow_price * limits
    risk = prices.risk_charge(limits, in_force(row, settings, "decline_aversion"))
    columns = {"Profit": profit, "Charge for added declines": risk}
    if shadow_price:
        columns["Charge for the budget"] = budget
    columns["Score"] = profit - risk - budget
    bounds, rows = _bounds(row, settings), []
    for limit, decline, *figures in np.vstack([limits, prices.decline(limits), *columns.values()]).T.tolist():
        is_within = all(each.allows(limit, _change(row, limit)) for each in bounds)
        rows.append(
            [money(limit) + names[limit], percent(decline, 2), *map(money, figures), "yes" if is_within else "no"]
        )
    header = ["Limit", "Chance of a decline", *columns, "Within bounds"]
    return Section("The nearest limits on offer", header, rows, _how_chosen(row, settings))


def _how_chosen(row: Record, settings: Settings) -> str:
    terms = "The score is the profit per cycle less any charge. A bound on a cut applies only below the current limit."
    if row.guardrails_missed:
        return f"{terms}\nHere the score does not decide: the limit is as near to the weaker guardrail as is allowed."
    return (
        f"{terms}\nThe best score within the bounds wins, unless another guardrail stops the change.\n"
        f"A current limit within the bounds must be beaten by {settings.min_gain:.2f}."
    )


def _bounds(row: Record, settings: Settings) -> list[AccountBound]:
    """Those that hold for any limit come first."""
    owed = row.balance + row.holds + (row.unbilled_amount or 0)
    known = (row.current_limit, row.min_limit, row.max_limit, owed, row.peak_balance)
    amounts, rules = Amounts(*(np.array(float(each or 0)) for each in known)), guardrails_of(settings)
    cap = f"Keep the chance of a decline within {100 * in_force(row, settings, 'max_decline_probability'):g}% per cycle"
    found = [AccountBound(Constraint.DECLINE_CAP, cap, "at least", row.decline_cap_limit or 0)]
    for each, bound in BOUNDS.items():
        rule = bound.rule.format_map(settings.in_words).format(peak=money(float(amounts.peak)))
        if row.current_limit is not None or not bound.only_for:
            found.append(AccountBound(each, rule, bound.side, float(bound.limit(rules, amounts)), bound.only_for))
    order = list(Constraint)
    found.sort(key=lambda each: (bool(each.only_for), order.index(each.constraint)))
    return [each for each in found if each.limit > 0]


def _change(row: Record, limit: float) -> Change | None:
    if row.current_limit is None or limit == float(row.current_limit):
        return None
    return "cut" if limit < row.current_limit else "increase"
