"""Starting flows for the command line: as plain calls under --direct, and otherwise with a Prefect API."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from prefect import Flow

from cardlimits import flows
from cardlimits.config.locations import Destination, Location, absolute
from cardlimits.config.settings import Settings
from cardlimits.console import note, say
from cardlimits.flows.steps import check_first_extracts
from cardlimits.ingest.listing import check_extracts
from cardlimits.orchestration.scheduling import connected, cron_schedule, serve
from cardlimits.orchestration.server import prefect_api
from cardlimits.validation.user_suites import user_suites
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job


@contextmanager
def launcher(is_direct: bool, extracts: Location, home: Path, settings: Settings) -> Iterator[Callable[..., str]]:
    """Yield a function that runs a flow with its arguments. Prefect's server starts meanwhile, if one is needed."""
    if is_direct:
        yield lambda flow, *arguments: flow.fn(*arguments)
        return
    check_first_extracts(Job(Home(home.resolve()), settings), extracts)
    Home(home.resolve()).check_free()
    note("Starting Prefect (--direct does without it)")
    with prefect_api() as wait, ExitStack() as stack:
        import cardlimits.validation.suites  # noqa: F401  (Great Expectations takes as long as the server does)

        def run(flow: Flow[..., str], *arguments: Any) -> str:
            stack.enter_context(connected(wait()))
            return flow(*arguments)

        yield run


def schedule_refresh(extracts: Location, home: Path, settings: Settings, cron: str) -> None:
    """Serve the refresh on a schedule, until interrupted."""
    check_extracts(extracts, settings.files)
    user_suites(settings.extra_checks)
    schedule = cron_schedule(cron, settings.timezone)
    if settings.publish_to:  # Prefect is given the settings without any secret, so the runs inherit those from us
        os.environ["CARDLIMITS_PUBLISH_TO"] = Destination.of(settings.publish_to).with_secrets
    with prefect_api(scheduler=True) as wait, connected(url := wait()):
        say(f"Refreshing on '{cron}' ({settings.timezone}). Prefect's UI: {url.rstrip('/').removesuffix('/api')}")
        serve(flows.refresh, absolute(extracts), home.resolve(), settings, schedule)
