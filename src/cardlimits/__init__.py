"""The most profitable credit limit for each customer who pays in full."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cardlimits.engine.batch import optimal_limits

__all__ = ["optimal_limits"]

# This is card data. These must be in place before Prefect or Great Expectations is imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")


def __getattr__(name: str) -> Any:
    # SciPy is loaded on first use so that `cardlimits --help` answers at once.
    if name == "optimal_limits":
        from cardlimits.engine.batch import optimal_limits

        return optimal_limits
    raise AttributeError(f"module 'cardlimits' has no attribute {name!r}")
