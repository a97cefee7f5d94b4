"""How one account's limit was reached, from the `bounds` and `scores` of warehouse/workings.py."""

import json

from cardlimits.config.settings import Settings
from cardlimits.model.policy.guardrails import BOUNDS, LEAVE_ALONE, NEAR_LIMIT, Constraint
from cardlimits.report.display import Section, constraint_label, count_of, money, percent
from cardlimits.warehouse.database import Record


def limit_steps(row: Record, settings: Settings) -> list[Section]:
    """The tables of an account's bounds and scores, as far as it has them."""
    tables = {_guardrail_table: row.bounds, _offer_table: row.scores}
    return [table(row, settings) for table, working in tables.items() if working]


def _guardrail_table(row: Record, settings: Settings) -> Section:
    """Where the limit is kept, the bounds shown are those on a cut."""
    is_raised = row.action == "increase_candidate" or row.binding_constraint == Constraint.MAX_INCREASE_SHARE
    missed = row.guardrails_missed.split(", ") if row.guardrails_missed else []
    marks = dict.fromkeys(missed, " (not met)") | {row.binding_constraint: " (decisive)"}
    cap = row.max_decline_probability or settings.max_decline_probability
    rules = {Constraint.DECLINE_CAP: (f"Keep the chance of a decline within {100 * cap:g}% per cycle", "at least")}
    for each, bound in BOUNDS.items():
        if bound.only_for in (None, "increase" if is_raised else "cut"):
            rules[each] = bound.rule.format_map(settings.in_words).format(peak=money(row.peak_balance)), bound.side
    limits, rows = json.loads(row.bounds), []
    # Those that hold for any limit come first.
    for each in sorted(Constraint, key=lambda each: each in BOUNDS and bool(BOUNDS[each].only_for)):
        if each in rules and limits.get(each):
            rule, side = rules[each]
            rows.append([rule + marks.get(each, ""), f"{side} {money(limits[each])}"])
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


def _offer_table(row: Record, settings: Settings) -> Section:
    scores = json.loads(row.scores)
    offers = {figures[0]: dict(zip(scores, figures, strict=True)) for figures in zip(*scores.values(), strict=True)}
    names = {float(row.current_limit or 0): " (current)", float(row.recommended_limit): " (recommended)"}
    columns = {"Profit": "profit", "Charge for added declines": "decline_charge"}
    if any(scores["budget_charge"]):
        columns["Charge for the budget"] = "budget_charge"
    rows = [
        [
            money(limit) + names.get(limit, ""),
            percent(offer["decline_probability"], 2),
            *(money(offer[name]) for name in columns.values()),
            money(offer["profit"] - offer["decline_charge"] - offer["budget_charge"]),
            "yes" if offer["is_within_bounds"] else "no",
        ]
        for limit, offer in sorted(offers.items())
        if limit > 0
    ]
    header = ["Limit", "Chance of a decline", *columns, "Score", "Within bounds"]
    return Section("The nearest limits on offer", header, rows, _how_chosen(row, settings))


def _how_chosen(row: Record, settings: Settings) -> str:
    terms = "The score is the profit per cycle less any charge. A bound on a cut applies only below the current limit."
    if row.binding_constraint in LEAVE_ALONE:
        return f"{terms}\nHere the score does not decide: the account is left alone."
    if row.guardrails_missed:
        return f"{terms}\nHere the score does not decide: the limit is as near to the weaker guardrail as is allowed."
    return (
        f"{terms}\nThe best score within the bounds wins, unless another guardrail stops the change.\n"
        f"A current limit within the bounds must be beaten by {settings.min_gain:.2f}."
    )
