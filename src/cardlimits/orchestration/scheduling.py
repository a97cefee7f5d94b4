"""Running flows against a Prefect API: once, or on a schedule."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from httpx import HTTPStatusError
from prefect import Flow
from prefect.client.orchestration import get_client
from prefect.client.schemas.schedules import CronSchedule
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.errors import InputError, UsageError
from cardlimits.warehouse.kept import digest


@contextmanager
def connected(url: str) -> Iterator[None]:
    """Check the API first, and deliver the last events and logs before the server can go away."""
    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise InputError(
                f"No Prefect server answers at {url}. Start it, unset PREFECT_API_URL "
                "(`prefect config view` shows where it is set), or use --direct."
            )
        try:
            client.hello()  # unlike the health check, this needs the password
        except HTTPStatusError as error:
            raise InputError(
                f"The Prefect server at {url} answers {error.response.status_code}. If it wants a password, set "
                "PREFECT_API_AUTH_STRING to user:password, or PREFECT_API_KEY for Prefect Cloud."
            ) from None
    try:
        yield
    finally:
        EventsWorker.drain_all(timeout=30)
        APILogWorker.drain_all(timeout=30)


def cron_schedule(cron: str, timezone: str) -> CronSchedule:
    """Make a Prefect schedule, or explain what a cron expression is."""
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValidationError as error:
        if any("cron" in each["loc"] for each in error.errors()):
            raise UsageError(f'{cron!r} is not a cron expression. "0 5 * * *" means every day at 05:00.') from None
        raise UsageError(f"Prefect knows no time zone {timezone}. Set timezone to a name like Europe/London.") from None


def serve(flow: Flow[..., str], extracts: Location, home: Path, settings: Settings, schedule: CronSchedule) -> None:
    """Serve a flow until interrupted. Each warehouse has a deployment of its own."""
    flow.serve(
        name=f"{home.name}-{digest(str(home))[:6]}",
        schedules=[schedule],
        parameters={
            "extracts": str(extracts),
            "home": str(home),
            "settings": settings.model_dump(mode="json"),
        },
        limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )
