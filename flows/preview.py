"""The command `preview`: the latest date under other settings or another release. It needs no Prefect server."""

from pathlib import Path

from cardlimits.flows.refresh import decide_limits
from cardlimits.flows.steps import recover_warehouse
from cardlimits.report.preview import compare
from cardlimits.tasks.plan import take_snapshot
from cardlimits.tasks.preview import check_format, date_to_preview
from cardlimits.tasks.validate import validate_results
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.runs import recorded
from cardlimits.warehouse.shadow import shadow_of


def preview_date(job: Job, target: Path | None) -> str:
    """Work the latest date out again in a shadow of the warehouse, and compare it with what is published."""
    check_format(job.home)
    with shadow_of(job, "preview") as shadow, recorded(shadow.home, "preview", job.settings) as run:
        recover_warehouse(shadow, run, extracts=None)
        published = date_to_preview(shadow)
        snapshot = take_snapshot(shadow, run.run_id, published.as_of)
        decide_limits(snapshot)
        validate_results(snapshot)
        return compare(snapshot, published, target)
