"""One pass from delimited text to stored rows, for a file of authorisations or postings with nothing odd in it.

It takes two thirds of the time of `reading`, and half of its fixed cost. It judges nothing: at any value or column
that could lead to a reject, a warning or a doubt it gives up, and the file is read in full.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import duckdb

from cardlimits.config.feeds import COLUMNS, FIELDS, Kind
from cardlimits.config.settings import Settings
from cardlimits.ingest.formats.delimited import Layout, clean_source
from cardlimits.ingest.formats.header import normalised
from cardlimits.ingest.outcome import Reading, Source, row_parameters
from cardlimits.ingest.parsing import identifiers
from cardlimits.ingest.parsing.inference import kind_meanings
from cardlimits.ingest.quality.heuristics import IN_CENTS
from cardlimits.ingest.signs import LOWERING_KINDS, SignCount, signs_to_turn
from cardlimits.warehouse.database import Database, sql_text
from cardlimits.warehouse.loads import FileProfile, count_days


@dataclass(frozen=True)
class KindSummary:
    kind: str
    positive: int
    negative: int
    has_cents: bool
    repeats_ids: bool  # of the whole file, like the next
    may_be_rounded: bool


def read_ordinary(
    db: Database, layout: Layout, source: Source, settings: Settings, load_id: int, target: Path
) -> Reading | None:
    header, assumed_turned = layout.header, signs_to_turn(source.other_signs)
    if not _looks_ordinary(layout, source, settings) or not _write(db, layout, source, settings, load_id, target):
        return None
    day_counts = count_days(db, load_id, target, duplicates=None)
    db.define("typed_rows", "from stored_rows")
    kinds = db.rows(KindSummary, sql_text("ingest/ordinary_summary"))
    counts = _signs_written(kinds, assumed_turned) if header.has("kind") else []
    subjects = {count.subject for count in counts}
    first_ids = db.value("select list(distinct account_id) from (select account_id from typed_rows limit 2000)")
    if (
        sum(day.row_count for day in day_counts) != layout.text.lines - header.line
        or any(each.may_be_rounded for each in kinds)
        or identifiers.look_like_card_numbers((first_ids or [])[:200])
        or (not header.has("kind") and sum(each.negative - each.positive for each in kinds) > 0)
        or signs_to_turn([*source.other_signs, *counts]) & subjects != assumed_turned & subjects
    ):
        target.unlink()
        return None
    return Reading(
        rows_read=layout.text.lines - header.line,
        days=sorted(day.known_on for day in day_counts),
        day_counts=day_counts,
        repeats_ids=any(each.repeats_ids for each in kinds),
        has_pending=any(day.pending_rows for day in day_counts),
        findings=FileProfile(
            columns=header.sources(),
            sign_counts=counts,
            signs_turned=sorted(assumed_turned & subjects),
            is_whole=not any(each.has_cents for each in kinds),
        ),
    )


def _looks_ordinary(layout: Layout, source: Source, settings: Settings) -> bool:
    """Every column is one of ours, and no setting asks for more than their names."""
    header, text, feed = layout.header, layout.text, source.feed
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
        and not (text.has_escapes or text.doubt)
    )


def _write(db: Database, layout: Layout, source: Source, settings: Settings, load_id: int, target: Path) -> bool:
    header = layout.header
    values = {name: f"c{position}" for name, position in header.positions.items()}
    fields = ", ".join(f"{values.get(name, 'null::varchar')} as {name}" for name in FIELDS)
    line = f"row_number() over () + {header.line} as line"
    db.execute(f"create temp view cells as select {line}, {fields} from {clean_source(layout)}")
    labels = _kind_labels(settings)
    try:
        db.write(
            "ingest/ordinary_rows",
            target,
            plain_id=identifiers.PLAIN,
            kind_labels=list(labels),
            kind_meanings=list(labels.values()),
            has_kinds=header.has("kind"),
            amount_sign=settings.purchase_sign(source.feed),
            **row_parameters(source, header, load_id, settings.timezone, signs_to_turn(source.other_signs)),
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
