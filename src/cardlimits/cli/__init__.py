"""The command line. It sets the process up first, since the libraries read these when they are imported."""

import gc
import os

# Shards already run side by side, and the products are small: more threads would only contend.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Our own messages say what failed, and Prefect's console log would add tracebacks to them.
os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
# Importing Prefect and Great Expectations makes a million objects that last, and no garbage worth finding.
gc.set_threshold(200_000)

from cardlimits.cli.commands import app, main  # noqa: E402

gc.freeze()  # or the next collection, which an older warehouse brings on sooner, would go through them all

__all__ = ["app", "main"]
