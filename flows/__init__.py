"""The Prefect flows. Each returns its summary as text; `flow.fn(...)` runs it with no Prefect server."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cardlimits.flows.pipeline import backfill, backtest, evaluate, refresh, simulate

__all__ = ["backfill", "backtest", "evaluate", "refresh", "simulate"]


def __getattr__(name: str) -> Any:
    # Prefect is loaded on first use, so that --direct can import this package without it.
    if name not in __all__:
        raise AttributeError(f"module 'cardlimits.flows' has no attribute {name!r}")
    from cardlimits.flows import pipeline

    return getattr(pipeline, name)
