"""From a delivery to its entry in the log of loads."""

import hashlib
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

from cardlimits.errors import masked
from cardlimits.ingest.deliveries import Delivery, needs_reading_again
from cardlimits.ingest.formats.archives import member_checksum
from cardlimits.ingest.outcome import Reading
from cardlimits.ingest.quality.findings import noted
from cardlimits.ingest.reading import read
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import store_rows
from cardlimits.warehouse.redaction import hidden_name, names_an_account
from cardlimits.warehouse.run_state.loads import LoadEntry

SHRUNKEN_SHARE = 0.9  # of an earlier delivery's rows, below which its replacement is noted


def load_file(job: Job, db: Database, delivery: Delivery, path: Path) -> tuple[LoadEntry, Reading]:
    """Store a file's rows. If only its stamp has changed, it is not read, and its earlier entry comes back."""
    extract, earlier, arrival = delivery.extract, delivery.earlier, delivery.load_id
    with path.open("rb") as stream:
        sha256, member = hashlib.file_digest(stream, "sha256").hexdigest(), member_checksum(path, extract.member)
    if earlier and (earlier.sha256 == sha256 or (member and earlier.member_checksum == member)):
        if not needs_reading_again(earlier, delivery):
            return replace(earlier, stamp=extract.stamp, sha256=sha256, member_checksum=member), Reading()
        arrival = earlier.arrival
    draft = job.home.scratch / f"{uuid4().hex}.parquet"
    reading = read(db, delivery, path, job.settings, draft, job.home.scratch)
    if earlier and earlier.status == "loaded" and reading.rows_read < SHRUNKEN_SHARE * earlier.rows_read:
        message = f"it replaces {earlier.rows_read:,} rows of the same name with {reading.rows_read:,}."
        reading.findings.append(noted("shrunken", message))
    entry = LoadEntry(
        load_id=delivery.load_id,
        file=earlier.file if earlier else extract.full_name,
        feed=extract.feed,
        status="blocked" if reading.refusal else "loaded",
        sha256=sha256,
        stamp=extract.stamp,
        read_with=delivery.read_with,
        loaded_at=now(),
        rows_read=reading.rows_read,
        rows_rejected=reading.rows_rejected,
        days=reading.days,
        repeats_ids=reading.repeats_ids,
        has_pending=reading.has_pending,
        note=masked(reading.refusal or " ".join(reading.notes)) or None,
        rows_filtered=reading.rows_filtered,
        lines_skipped=reading.lines_skipped,
        arrival=arrival,
        member_checksum=member,
        profile=reading.profile.model_dump_json(),
        rows_file=store_rows(job.home, delivery.load_id, draft) if draft.exists() else "none",
    )
    if not (earlier or reading.refusal or reading.days) and names_an_account(entry.file, delivery.forgotten_keys):
        entry = replace(entry, file=hidden_name(entry.file), note=None)
    # An archive's only file goes by the archive's name, so a withdrawn member is renamed when another joins it.
    if member in delivery.withdrawn_members and not earlier:
        entry = replace(entry, status="withdrawn")
    return entry, reading
