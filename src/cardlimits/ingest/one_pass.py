"""One pass from delimited text to stored rows, for a file of authorisations or postings with nothing odd in it.

It takes two thirds of the time of `reading`, and half of its fixed cost. It judges nothing: at any value or column
that could lead to a reject, a warning or a finding it gives up, and the file is read in full.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import duckdb

from cardlimits.config.feeds import COLUMNS, FIELDS, Kind
from cardlimits.config.settings import Settings
from cardlimits.ingest.deliveries import Delivery
from cardlimits.ingest.formats.delimited import Layout, clean_source
from cardlimits.ingest.formats.header import normalised
from cardlimits.ingest.outcome import Reading, row_parameters
from cardlimits.ingest.parsing import identifiers
from cardlimits.ingest.parsing.inference import kind_meanings
from cardlimits.ingest.quality.drift import measure
from cardlimits.ingest.quality.findings import FileProfile
from cardlimits.ingest.quality.heuristics import IN_CENTS
from cardlimits.ingest.signs import LOWERING_KINDS, SignCount, signs_to_turn
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.loads import count_days


@dataclass(frozen=True)
class KindSummary:
    """What the rows of one kind, such as purchases, showed as they were written."""

    kind: str
    positive: int
    negative: int
    has_cents: bool
    repeats_ids: bool  # of the whole file, like the next
    may_be_rounded: bool


def read_ordinary(db: Database, layout: Layout, delivery: Delivery, settings: Settings, target: Path) -> Reading | None:
    """Read a plainly formatted file in one pass. None if it needs the general reader."""
    header, assumed_turned = layout.header, signs_to_turn(delivery.other_signs)
    if not _looks_ordinary(layout, delivery, settings) or not _write(db, layout, delivery, settings, target):
        return None
    day_counts = count_days(db, delivery.load_id, target, duplicates=None)
    kinds = db.rows(KindSummary, db.sql("ingest/ordinary_summary"))
    counts = _signs_written(kinds, assumed_turned) if header.has("kind") else []
    subjects = {count.subject for count in counts}
    first_ids = db.value("select list(distinct account_id) from (select account_id from typed_rows limit 2000)")
    if (
        sum(day.row_count for day in day_counts) != layout.text.lines - header.line
        or any(each.may_be_rounded for each in kinds)
        or identifiers.look_like_card_numbers((first_ids or [])[:200])
        or (not header.has("kind") and sum(each.negative - each.positive for each in kinds) > 0)
        or signs_to_turn([*delivery.other_signs, *counts]) & subjects != assumed_turned & subjects
    ):
        target.unlink()
        return None
    return Reading(
        rows_read=layout.text.lines - header.line,
        days=sorted(day.known_on for day in day_counts),
        day_counts=day_counts,
        repeats_ids=any(each.repeats_ids for each in kinds),
        has_pending=any(day.pending_rows for day in day_counts),
        profile=FileProfile(
            columns=header.sources(),
            sign_counts=counts,
            signs_turned=sorted(assumed_turned & subjects),
            is_whole=not any(each.has_cents for each in kinds),
            measures=measure(db, layout.text.lines - header.line),
        ),
    )


def _looks_ordinary(layout: Layout, delivery: Delivery, settings: Settings) -> bool:
    """Every column is one of ours, and no setting asks for more than their names."""
    header, text, feed = layout.header, layout.text, delivery.extract.feed
    names = [normalised(name) for name in header.own_names]
    return (
        feed != "accounts"
        and sorted(header.positions.values()) == list(range(len(names)))
        and list(header.constants) == ["filename"]
        and header.has("amount")
        and all(header.has(COLUMNS[feed][column]) for column in settings.columns.get(feed, {}))
        and not any(IN_CENTS.search(name) for name in names)
        and not (header.expressions or feed in settings.filters or settings.decimal_mark == ",")
        and text.lines > header.line
        and text.ends_with_newline
        and not (text.has_escapes or text.encoding_warning)
    )


def _write(db: Database, layout: Layout, delivery: Delivery, settings: Settings, target: Path) -> bool:
    header = layout.header
    values = {name: f"c{position}" for name, position in header.positions.items()}
    fields = ", ".join(f"{values.get(name, 'null::varchar')} as {name}" for name in FIELDS)
    line = f"row_number() over () + {header.line} as line"
    db.define("cells", f"select {line}, {fields} from {clean_source(layout)}")
    labels = _kind_labels(settings)
    try:
        db.write(
            "ingest/ordinary_rows",
            target,
            plain_id=identifiers.PLAIN,
            kind_labels=list(labels),
            kind_meanings=list(labels.values()),
            has_kinds=header.has("kind"),
            amount_sign=settings.purchase_sign(delivery.extract.feed),
            **row_parameters(delivery, header, settings.timezone, signs_to_turn(delivery.other_signs)),
        )
    except duckdb.InvalidInputException:
        return False
    return True


def _kind_labels(settings: Settings) -> dict[str, str]:
    """The likely spellings of each label, with what the settings make of it."""
    labels = [*get_args(Kind), *(label for theirs in settings.kinds.values() for label in theirs)]
    meanings = kind_meanings(settings)
    return {spelt: meanings[normalised(label)] for label in labels for spelt in (label, label.upper(), label.title())}


def _signs_written(kinds: list[KindSummary], turned: set[str]) -> list[SignCount]:
    counts = []
    for each in kinds:
        if each.kind in LOWERING_KINDS and each.positive + each.negative:
            if each.kind in turned:
                counts.append(SignCount(each.kind, positive=each.negative, negative=each.positive))
            else:
                counts.append(SignCount(each.kind, positive=each.positive, negative=each.negative))
    return counts
