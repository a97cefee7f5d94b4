"""Starting flows for the command line: as plain calls under --direct, and otherwise with a Prefect API."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import ParamSpec

from cardlimits.config.locations import Destination, Location, absolute
from cardlimits.config.settings import Settings
from cardlimits.console import note, say
from cardlimits.flows.steps import check_first_extracts
from cardlimits.ingest.listing import check_extracts
from cardlimits.validation.user_suites import user_suites
from cardlimits.warehouse.home import Home

Parameters = ParamSpec("Parameters")


@dataclass(frozen=True)
class Launcher:
    connect: Callable[[], object] | None  # waits until Prefect is ready; None under --direct

    def run(self, definition: Callable[Parameters, str], *given: Parameters.args, **named: Parameters.kwargs) -> str:
        """Run one of the functions of `order`, and return its summary."""
        if self.connect is None:
            return definition(*given, **named)
        self.connect()
        from cardlimits.flows.pipeline import as_flow
        from cardlimits.orchestration.reporting import errors_restored

        with errors_restored():
            return as_flow(definition)(*given, **named)


@contextmanager
def launcher(is_direct: bool, extracts: Location, home: Path) -> Iterator[Launcher]:
    if is_direct:
        yield Launcher(connect=None)
        return
    _quieten_prefect()
    check_first_extracts(Home(home.resolve()), extracts)
    Home(home.resolve()).check_free()
    note("Starting Prefect (--direct does without it)")
    from cardlimits.orchestration.server import prefect_api

    with prefect_api() as wait, ExitStack() as stack:
        # These take seconds to import, so that is done while the server starts.
        import cardlimits.validation.suites  # noqa: F401
        from cardlimits.orchestration.scheduling import connected

        yield Launcher(connect=cache(lambda: stack.enter_context(connected(wait()))))


def schedule_refresh(extracts: Location, home: Path, settings: Settings, cron: str) -> None:
    """Blocks until interrupted."""
    _quieten_prefect()
    check_extracts(extracts)
    user_suites(settings.extra_checks)
    if settings.publish_to:  # Prefect is given the settings without any secret, so the runs inherit those from us
        os.environ["CARDLIMITS_PUBLISH_TO"] = Destination.of(settings.publish_to).with_secrets
    from cardlimits.orchestration.server import prefect_api

    with prefect_api(scheduler=True) as wait:
        from cardlimits.orchestration.scheduling import connected, cron_schedule, serve_refresh

        schedule = cron_schedule(cron, settings.timezone)
        url = wait()
        with connected(url):
            say(f"Refreshing on '{cron}' ({settings.timezone}). Prefect's UI: {url.rstrip('/').removesuffix('/api')}")
            serve_refresh(absolute(extracts), home.resolve(), settings, schedule)


def _quieten_prefect() -> None:
    """Before it is imported. Our own messages say what failed, and its console log would add tracebacks to them."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
