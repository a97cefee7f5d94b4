"""The path from which stored deployments import the flows."""

from cardlimits.flows import backfill, backtest, evaluate, refresh, simulate

__all__ = ["backfill", "backtest", "evaluate", "refresh", "simulate"]
