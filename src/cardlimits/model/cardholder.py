"""The paper's general case, for one customer at a time. This is the analyst's interface, and the `limit` command's."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from cardlimits.engine import POLICIES, Floats, Policy, counts
from cardlimits.engine.arguments import check_choice, check_range
from cardlimits.engine.economics import Economics
from cardlimits.engine.laplace import Inversion, poisson_arrivals, renewal_arrivals
from cardlimits.engine.pricing import Customer
from cardlimits.engine.sizes import Gamma, LogNormal
from cardlimits.engine.valuation import Price, Valuation
from cardlimits.model.forecast import paper_fit
from cardlimits.model.forecast.purchases import Purchases

Sizes = Literal["gamma", "lognormal"]
Method = Literal["series", "laplace"]
HIGHEST_LIMIT = 1e15
FARTHEST_DAY = 200_000  # from 1970; Unix times and numbers such as 20250314 lie beyond


@dataclass(frozen=True)
class Card:
    """The issuer's terms. The rates are the paper's, and the funding rate is for a cycle."""

    interchange_rate: float = 0.0054
    funding_rate: float = 0.0007
    statement_days: int = 30
    payment_lag_days: float = 0

    def __post_init__(self) -> None:
        check_range("interchange_rate", self.interchange_rate, 0, 1)
        check_range("funding_rate", self.funding_rate, 1e-12, 1)
        check_range("statement_days", self.statement_days, 1, 1000)
        check_range("payment_lag_days", self.payment_lag_days, 0, 1000)


PAPERS_CARD = Card()


@dataclass(frozen=True)
class Cardholder:
    """Someone who makes `rate` purchases a day, with a mean size of `mean` and a variance of `mean**2 / shape`.

    The gaps between purchases are gamma with shape `gap_shape`: 1 is Poisson, more is regular and less is bursty.
    An argument that is out of range, here or to a method, raises ValueError.
    """

    rate: float
    mean: float
    shape: float
    gap_shape: float = 1.0
    sizes: Sizes = "gamma"

    def __post_init__(self) -> None:
        check_range("rate", self.rate, 0, counts.MOST_PURCHASES)
        check_range("mean", self.mean, 1e-6, 1e12)
        check_range("shape", self.shape, 1e-3, 1e6)
        check_range("gap_shape", self.gap_shape, 0.01, 1000)
        check_choice("sizes", self.sizes, get_args(Sizes))

    @classmethod
    def fit(cls, times: ArrayLike, amounts: ArrayLike) -> "Cardholder":
        """The paper's fit: Poisson arrivals and gamma sizes. `times` are dates, timestamps or days, in any order."""
        days, sizes = _in_days(times), np.asarray(amounts, float)
        if days.ndim != 1 or days.shape != sizes.shape:
            raise ValueError("times and amounts must be two columns of the same length")
        if not (np.isfinite(days) & np.isfinite(sizes) & (sizes > 0)).all():
            raise ValueError("every purchase needs a time and a positive amount; leave out refunds and blanks")
        if np.abs(days).max(initial=0) > FARTHEST_DAY:
            raise ValueError("times must be dates, ISO text or numbers of days; convert any other form first")
        if len(np.unique(days)) < 2:
            raise ValueError("a fit needs purchases at two different times or more")
        order = np.argsort(days)
        found = paper_fit.fit(Purchases(1, np.zeros(len(days), int), days.max() - days[order], sizes[order]))
        return cls(found.rate.item(), found.mean.item(), found.shape.item())

    def price(
        self, limit: float, policy: Policy = "retry", *, card: Card = PAPERS_CARD, method: Method = "series"
    ) -> Price:
        """What this limit comes to. The method "laplace" has no retry policy, and may raise InversionError."""
        check_range("limit", limit, 0, HIGHEST_LIMIT)
        return self._valuation(policy, card, method).price(policy, limit)

    def best(
        self,
        policy: Policy = "retry",
        *,
        lowest: float = 0,
        highest: float = HIGHEST_LIMIT,
        card: Card = PAPERS_CARD,
        method: Method = "series",
    ) -> Price:
        """The most profitable limit in an interval."""
        check_range("lowest", lowest, 0, HIGHEST_LIMIT)
        check_range("highest", highest, lowest, np.inf)
        return self._valuation(policy, card, method).best(policy, float(lowest), float(highest))

    def best_of(
        self, limits: Iterable[float], policy: Policy = "retry", *, card: Card = PAPERS_CARD, method: Method = "series"
    ) -> Price:
        """The most profitable of these limits; the lowest of those that tie."""
        offered = np.fromiter(limits, float)
        if not (len(offered) and offered.min() >= 0 and offered.max() <= HIGHEST_LIMIT):
            raise ValueError(f"limits must hold at least one limit, each between 0 and {HIGHEST_LIMIT:g}")
        return self._valuation(policy, card, method).best_of(policy, offered)

    def _valuation(self, policy: Policy, card: Card, method: Method) -> Valuation:
        check_choice("policy", policy, POLICIES)
        check_choice("method", method, get_args(Method))
        if (policy, method) == ("retry", "laplace"):
            raise ValueError("the retry policy has no Laplace transform; use freeze, newsvendor or the series method")
        economics = Economics(float(card.interchange_rate), float(card.funding_rate), card.statement_days)
        return valuation_of(self, economics, card.payment_lag_days, method)


def valuation_of(
    holder: Cardholder, economics: Economics[float], lag_days: float, method: Method, current: float | None = None
) -> Valuation:
    """Check a cardholder's parameters, and set up the pricing of their limits."""
    days = economics.statement_days + lag_days
    check_range("rate", holder.rate, 0, counts.MOST_PURCHASES / days)
    count, gap_shape = float(holder.rate) * days, float(holder.gap_shape)
    mean, shape = float(holder.mean), float(holder.shape)  # money is often Decimal
    sizes = Gamma(mean, shape) if holder.sizes == "gamma" else LogNormal(mean, float(np.sqrt(np.log1p(1 / shape))))
    if gap_shape == 1 or count == 0:
        law, arrivals = counts.poisson(count), poisson_arrivals(count)
    else:
        law, arrivals = counts.gamma_renewal(count, gap_shape), renewal_arrivals(Gamma(1, gap_shape), count)
    inversion = Inversion(arrivals, sizes) if method == "laplace" else None
    return Valuation(Customer(law, sizes), inversion, economics, lag_days, current)


def _in_days(times: ArrayLike) -> Floats:
    given = np.asarray(times)
    if given.dtype.kind in "iuf":
        return given.astype(float)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # that times with a zone become UTC
        moments = given.astype("datetime64[us]")
    return (moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
