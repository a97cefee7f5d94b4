"""The engine beside the paper's method and the `aggregate` package, in one process."""

import resource
import time
from collections.abc import Callable

import numpy as np

from cardlimits import optimal_limits
from cardlimits.console import say, tabulate
from cardlimits.engine import POLICIES
from cardlimits.engine.laplace import euler

RATIO = 0.0007 / 0.0054
ACCOUNTS = 1_000_000


def papers_method(count: float, shape: float) -> float:
    """Scalar Euler inversion of the slope, and bisection. In mean purchases."""
    points, weights = euler(1.0, terms=24, damping=18.4)
    points, weights = (
        points[len(points) // 2 :],
        weights[len(points) // 2 :] * 2,
    )  # the terms come in conjugate pairs
    weights[0] /= 2
    low, high = count, 4 * count + 20
    while high - low > 1e-8 * low:
        limit = (low + high) / 2
        base = shape / (shape + points / limit)
        size = base**shape
        slope = (weights @ (size * base * (1 - np.exp(count * (size - 1))) / (1 - size))).real / limit
        low, high = (limit, high) if slope > RATIO else (low, limit)
    return low


def aggregate_newsvendor(count: float, shape: float) -> float:
    from aggregate import build

    return build(f"agg A {count:.8f} claims sev gamma 1 cv {shape**-0.5:.8f} poisson", log2=12, bs=1 / 16).q(1 - RATIO)


def timed(work: Callable[[], object]) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    result = np.asarray(work())
    return result, len(result) / (time.perf_counter() - start)


def main() -> None:
    random = np.random.default_rng(0)
    count, shape = random.uniform(5, 60, ACCOUNTS), random.uniform(0.6, 4, ACCOUNTS)
    speeds, limits = {}, {}
    for policy in POLICIES:
        for call in ("first call", "tables built"):
            limits[policy], speeds[f"{policy}, {call}"] = timed(
                lambda policy=policy: optimal_limits(count / 30, 1, shape, policy)
            )
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    papers, baseline = timed(lambda: list(map(papers_method, count[:2000], shape[:2000])))
    aggregate_newsvendor(5, 1)
    theirs, speeds["aggregate (newsvendor)"] = timed(lambda: list(map(aggregate_newsvendor, count[:50], shape[:50])))
    speeds["the paper's method (freeze)"] = baseline
    rows = [[name, f"{speed:,.0f}", f"{speed / baseline:,.2f}"] for name, speed in speeds.items()]
    say(tabulate(f"{ACCOUNTS:,} accounts", ["Method", "Accounts a second", "Times the paper's"], rows))
    say(f"Peak memory of the engine's runs: {peak_mb:,.0f} MB")
    say(
        f"Largest relative difference from the paper's method: {np.abs(papers / limits['freeze'][:2000] - 1).max():.0e}"
    )
    say(f"Largest relative difference from aggregate: {np.abs(theirs / limits['newsvendor'][:50] - 1).max():.0e}")


if __name__ == "__main__":
    main()
