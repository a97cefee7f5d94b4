"""What a group of accounts would come to under other settings, and under the rule of thumb."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cardlimits.engine import Floats
from cardlimits.model.policy.guardrails import CENT, Choice
from cardlimits.model.policy.recommend import Chooser, rule_of_thumb, spare_controls

CAPS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
AVERSIONS = (0, 1, 3, 6, 12, 25)
PEAK_MULTIPLES = (1.25, 1.5, 2, 3, 4)


@dataclass(frozen=True)
class Totals:
    """Sums over a group. All but the counts are in whole millionths, so that their sums do not depend on the shards."""

    accounts: int
    exposure: float
    profit: float
    declines: float
    decreases: int
    released_by_cuts: float
    gained_by_cuts: float
    declines_added_by_cuts: float


def alternatives(
    chooser: Chooser, chosen: Choice, cap: float, peak_multiple: float
) -> Iterator[tuple[str, float, Choice]]:
    """Vary one setting at a time from those that gave `chosen`. Yields its name, its value and the limits."""
    prices, rules, terms, aversion = chooser.prices, chooser.rules, chooser.terms, chooser.decline_aversion
    for each in {*CAPS, cap}:
        yield "max_decline_probability", each, chosen if each == cap else chooser.choose(each)
    for each in {*AVERSIONS, aversion}:
        yield "decline_aversion", each, chosen if each == aversion else Chooser(prices, rules, terms, each).choose(cap)
    for each in {*PEAK_MULTIPLES, peak_multiple}:
        yield "challenger_peak_multiple", each, rule_of_thumb(rules, terms, each)
    yield "min_gain", 0, Chooser(prices, replace(rules, min_gain=0), terms, aversion).choose(cap)


def totals(chooser: Chooser, proposed: Choice) -> Totals:
    """Add up a group's limits, and its cuts by themselves."""
    limit, current = spare_controls(proposed, chooser.rules, chooser.terms).limit, chooser.terms.current
    after, before, is_cut = chooser.prices.at(limit), chooser.prices.at_current, limit < current - CENT
    return Totals(
        accounts=int(np.count_nonzero(~np.isnan(limit))),
        exposure=_millionths(limit),
        profit=_millionths(after.profit),
        declines=_millionths(after.decline),
        decreases=int(np.count_nonzero(is_cut)),
        released_by_cuts=_millionths((current - limit)[is_cut]),
        gained_by_cuts=_millionths((after.profit - before.profit)[is_cut]),
        declines_added_by_cuts=_millionths((after.decline - before.decline)[is_cut]),
    )


def _millionths(values: Floats) -> float:
    return float(np.nansum(np.round(values * 1e6)))
