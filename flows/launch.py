"""Starting flows for the command line: as plain calls under --direct, and otherwise with a Prefect API."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec

from cardlimits.console import note, say
from cardlimits.flows.sequences import check_first_extracts
from cardlimits.flows.server import prefect_api
from cardlimits.intake.landing import check_extracts
from cardlimits.settings import Settings
from cardlimits.urls import Location, absolute
from cardlimits.warehouse.home import Home

Parameters = ParamSpec("Parameters")


@dataclass(frozen=True)
class Launcher:
    is_direct: bool

    def run(self, definition: Callable[Parameters, str], *given: Parameters.args, **named: Parameters.kwargs) -> str:
        """Run one of the functions of `order`, and return its summary."""
        if self.is_direct:
            return definition(*given, **named)
        from cardlimits.flows.pipeline import as_flow

        return as_flow(definition)(*given, **named)


@contextmanager
def launcher(is_direct: bool, extracts: Location, home: Path) -> Iterator[Launcher]:
    if is_direct:
        yield Launcher(is_direct)
        return
    check_first_extracts(Home(home.resolve()), extracts)
    Home(home.resolve()).check_free()
    note("Starting Prefect (--direct does without it)")
    with prefect_api() as wait:
        # These take seconds to import, so that is done while the server starts.
        import cardlimits.warehouse.suites  # noqa: F401
        from cardlimits.flows.serving import connected

        with connected(wait()):
            yield Launcher(is_direct)


def schedule_refresh(extracts: Location, home: Path, settings: Settings, cron: str) -> None:
    """Blocks until interrupted."""
    check_extracts(extracts)
    with prefect_api(scheduler=True) as wait:
        from cardlimits.flows.serving import connected, cron_schedule, serve_refresh

        schedule = cron_schedule(cron, settings.timezone)
        url = wait()
        with connected(url):
            say(f"Refreshing on '{cron}' ({settings.timezone}). Prefect's UI: {url.rstrip('/').removesuffix('/api')}")
            serve_refresh(absolute(extracts), home.resolve(), settings, schedule)
