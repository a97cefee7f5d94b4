"""The most profitable credit limit for each customer who pays in full."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cardlimits.engine.batch import optimal_limits
    from cardlimits.engine.laplace import InversionError
    from cardlimits.engine.valuation import Price
    from cardlimits.model.cardholder import Card, Cardholder

__all__ = ["Card", "Cardholder", "InversionError", "Price", "optimal_limits"]
_MODULES = {
    "Card": "model.cardholder",
    "Cardholder": "model.cardholder",
    "InversionError": "engine.laplace",
    "Price": "engine.valuation",
    "optimal_limits": "engine.batch",
}

# This is card data. These must be in place before Prefect or Great Expectations is imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")


def __getattr__(name: str) -> Any:
    # NumPy is loaded on first use, so that the command line can limit its threads beforehand.
    if name in _MODULES:
        return getattr(import_module(f"cardlimits.{_MODULES[name]}"), name)
    raise AttributeError(f"module 'cardlimits' has no attribute {name!r}")
