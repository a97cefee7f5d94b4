"""Reading the files that are new or changed, and entering them in the run state."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import chain, groupby
from pathlib import Path

from cardlimits.console import warn
from cardlimits.errors import InputError, masked
from cardlimits.ingest import deduplication
from cardlimits.ingest.deliveries import Arrivals, Delivery
from cardlimits.ingest.formats.archives import member_checksum
from cardlimits.ingest.listing import Landed, is_in_reach, on_disk
from cardlimits.ingest.outcome import Source
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import DayCount, LoadEntry
from cardlimits.warehouse.redaction import hidden_name, names_an_account


@dataclass(frozen=True)
class Ingested:
    entry: LoadEntry
    day_counts: list[DayCount]


def ingest_files(job: Job, batch: list[Delivery]) -> list[Ingested]:
    # Imported here, as a run with nothing new needs none of the readers.
    from cardlimits.ingest.parsing.inference import prepare_for_reading

    ingested = []
    with job.connect(shared=True) as db:
        prepare_for_reading(db)
        for landed, deliveries in groupby(batch, lambda delivery: delivery.extract.landed):
            with on_disk(landed, job.home.scratch) as path:
                for delivery in deliveries:
                    with db.session() as session:
                        ingested.append(ingest_file(job, session, delivery, path))
    return ingested


def ingest_files_in_reach(job: Job, batch: list[Delivery]) -> list[Ingested]:
    """For a cluster, whose workers need not have the extracts mounted. If they do not, nothing is read."""
    return ingest_files(job, batch) if all(is_in_reach(each.extract.landed) for each in batch) else []


def ingest_file(job: Job, db: Database, delivery: Delivery, path: Path) -> Ingested:
    from cardlimits.ingest import reading

    extract, earlier = delivery.extract, delivery.earlier
    feed, stamp = extract.landed.feed, extract.landed.stamp
    sha256, arrival = reading.sha256(path), delivery.load_id
    member = member_checksum(path, extract.member)
    if earlier and (earlier.sha256 == sha256 or (member and earlier.member_checksum == member)):
        if earlier.status == "withdrawn" or (earlier.read_with == delivery.read_with and not delivery.is_unusable):
            return Ingested(replace(earlier, stamp=stamp, sha256=sha256, member_checksum=member), [])
        arrival = earlier.arrival
    target = job.home.load_file(delivery.load_id)
    target.unlink(missing_ok=True)
    source = Source(
        path, feed, extract.path, extract.member, delivery.undated_on, delivery.other_signs, delivery.forgotten_keys
    )
    result = reading.read(db, source, job.settings, delivery.load_id, target, job.home.scratch)
    if earlier and earlier.status == "loaded" and result.rows_read < 0.9 * earlier.rows_read:
        result.notes.append(f"it replaces {earlier.rows_read:,} rows of the same name with {result.rows_read:,}.")
    entry = LoadEntry(
        load_id=delivery.load_id,
        file=extract.file,
        feed=feed,
        status="blocked" if result.refusal else "loaded",
        sha256=sha256,
        stamp=stamp,
        read_with=delivery.read_with,
        loaded_at=now(),
        rows_read=result.rows_read,
        rows_rejected=result.rows_rejected,
        days=result.days,
        repeats_ids=result.repeats_ids,
        has_pending=result.has_pending,
        note=masked(result.refusal or " ".join(result.notes)) or None,
        rows_filtered=result.rows_filtered,
        lines_skipped=result.lines_skipped,
        arrival=arrival,
        member_checksum=member,
        findings=result.findings.model_dump_json(),
    )
    if not (earlier or result.refusal or result.days) and names_an_account(entry.file, delivery.forgotten_keys):
        entry = replace(entry, file=hidden_name(entry.file), note=None)
    # An archive's only file goes by the archive's name, so a withdrawn member is renamed when another joins it.
    if member in delivery.withdrawn_members and not earlier:
        return Ingested(replace(entry, status="withdrawn"), [])
    return Ingested(entry, result.day_counts)


def record_loads(
    job: Job, arrivals: Arrivals, batches: list[list[Ingested]], unsettled: set[Landed], is_first_pass: bool
) -> None:
    new, day_counts, restamped = [], [], []
    waiting = tuple(each.name for each in unsettled)
    gone = [file for file in arrivals.gone if not file.startswith(waiting)]
    for delivery, ingested in zip(arrivals.deliveries, chain(*batches), strict=True):
        entry = ingested.entry
        if delivery.extract.landed in unsettled:
            warn(f"{delivery.extract.file} is still being written, and is left for the next run.")
        elif entry.load_id == delivery.load_id:
            new.append(entry)
            day_counts += ingested.day_counts
        else:
            restamped.append(entry)
    deduplication.record(job.home, job.settings, new, day_counts, restamped, gone, retries_blocked=is_first_pass)


def withdraw_file(job: Job, file: str, can_recount: bool) -> LoadEntry:
    """Take a load out of use. Its entry stays, so that the same bytes are not loaded again.

    While other loads are damaged, the search for duplicates is left to the run that finds them all whole.
    """
    with job.home.editing(job.database_mb) as db:
        entries = db.rows(LoadEntry, "from run_state.loads where status != 'replaced' order by load_id")
        named = [entry for entry in entries if entry.file == file]
        if not named:
            nearest = get_close_matches(file, [entry.file for entry in entries], n=1, cutoff=0)
            hint = f"Did you mean {nearest[0]}?" if nearest else "Nothing is loaded."
            raise InputError(f"{file} is not the name of a file in `loads`. {hint}")
        entry = max(named, key=lambda each: each.load_id)
        replace_by_id = deduplication.feeds_replaced_by_id(db)
        db.execute(
            "update run_state.loads set status = if(load_id = $id, 'withdrawn', 'replaced') where file = $file",
            id=entry.load_id,
            file=file,
        )
        if can_recount:
            deduplication.recount(job.home, db, replace_by_id, changed_feeds={entry.feed})
        else:
            db.execute("update run_state.loads set compared_with = null where feed = $feed", feed=entry.feed)
    return entry
