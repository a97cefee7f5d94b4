"""The Prefect flows. Each returns its summary as text; `flow.fn(...)` runs it with no Prefect server."""

from cardlimits.flows.pipeline import backfill, backtest, refresh

__all__ = ["backfill", "backtest", "refresh"]
