"""Files that have been read but not yet entered in the log of loads, so that a run that is stopped loses none of them.

Each has a note in loads/, named by all that its reading depended on.
"""

from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from cardlimits.config.settings import CHANGE_NO_RESULT
from cardlimits.ingest.deliveries import Delivery
from cardlimits.ingest.outcome import Reading
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.kept import canonical, code_digest, digest
from cardlimits.warehouse.loads import store_rows
from cardlimits.warehouse.run_state.loads import DayCount, LoadEntry

NOTE = TypeAdapter(tuple[LoadEntry, list[DayCount]])


def note_of(job: Job, delivery: Delivery) -> Path:
    """Where a delivery's note is, if it has one. A file that arrives meanwhile can change its number, but no more."""
    made_from = (
        code_digest(),
        canonical(job.settings.model_dump(exclude=CHANGE_NO_RESULT)),
        replace(delivery, load_id=0),
    )
    return job.home.load_file(f"finished-{digest(*made_from)}.json")


def note_finished(job: Job, delivery: Delivery, entry: LoadEntry, reading: Reading) -> None:
    """Note that a file's rows are stored."""
    if entry.load_id == delivery.load_id and entry.status == "loaded":
        with replacing(note_of(job, delivery)) as draft:
            draft.write_bytes(NOTE.dump_json((entry, reading.day_counts)))


def finished_load(job: Job, db: Database, delivery: Delivery) -> tuple[LoadEntry, Reading] | None:
    """What an earlier run made of the same file, under the number that it has now."""
    note, load_id = note_of(job, delivery), delivery.load_id
    if not note.exists():
        return None
    entry, day_counts = NOTE.validate_json(note.read_bytes())
    if not job.home.load_file(entry.rows_file).exists():
        return None
    if entry.load_id != load_id:
        draft = job.home.scratch / f"{note.stem}.parquet"
        db.parquet("numbered_rows", [job.home.load_file(entry.rows_file)])
        db.write("ingest/renumbered_load", draft, load_id=load_id)
        arrival = load_id if entry.arrival == entry.load_id else entry.arrival
        entry = replace(entry, load_id=load_id, arrival=arrival, rows_file=store_rows(job.home, load_id, draft))
    return entry, Reading(day_counts=[replace(each, load_id=load_id) for each in day_counts])


def clear_notes(job: Job) -> None:
    """Delete the notes, once their files are entered."""
    for note in (job.home.root / "loads").glob("finished-*.json"):
        note.unlink()
