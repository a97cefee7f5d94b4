"""The Prefect flows, one in each file. Each returns its summary; `flow.fn(...)` runs it with no Prefect server."""

from cardlimits.flows.backfill import backfill
from cardlimits.flows.backtest import backtest
from cardlimits.flows.evaluate import evaluate
from cardlimits.flows.refresh import refresh
from cardlimits.flows.simulate import simulate

__all__ = ["backfill", "backtest", "evaluate", "refresh", "simulate"]
