"""JSON: an object on each line, or one array of objects. A nested field is a column with dots in its name."""

import json
import re
from collections.abc import Iterator
from typing import Any

from cardlimits.errors import InputError
from cardlimits.ingest.formats.cells import Record, Staged, stage_records
from cardlimits.ingest.formats.header import HeaderFinder, position_of
from cardlimits.ingest.formats.text import Text, blocks
from cardlimits.ingest.quality.findings import noted
from cardlimits.warehouse.database import Database

DEEPEST = 8
Item = dict[str, Any] | None  # None for anything but a whole object


class Number(str):
    """A number as it was written: a float would change long ids and cents."""


DECODER = json.JSONDecoder(parse_int=Number, parse_float=Number, parse_constant=str)


def stage(db: Database, text: Text, finder: HeaderFinder) -> Staged:
    """Fill the view `staged` from a JSON array or JSON lines, flattening nested objects."""
    items = _array if next(blocks(text.path)).lstrip().startswith(b"[") else _lines
    kinds: dict[str, set[type]] = {}
    for _, item in items(text):
        for name, value in _flattened(item or {}):
            kinds.setdefault(name, set()).add(type(value))
    if not kinds:
        raise InputError("it holds no JSON object. Write one whole object on each line, or one array of them.")
    # Objects leave out an optional field, so a short file may have it nowhere.
    absent = [name for name in finder.named_by_settings if position_of(name, [*kinds, *finder.constants]) is None]
    kinds |= {name: set() for name in absent}
    names = list(kinds)
    header = finder.find([(1, names)])

    def record(line: int, item: Item) -> Record:
        if item is None:
            return Record(line, [], "not a whole JSON object")
        values = dict(_flattened(item))
        return Record(line, [_as_text(values.get(name)) for name in names])

    stage_records(db, header, (record(*each) for each in items(text)))
    return Staged(
        header,
        numbers={index for index, name in enumerate(names) if kinds[name] - {type(None)} == {Number}},
        findings=[
            noted(
                "absent_field",
                f"no object has the field {name}, so {finder.named_by_settings[name]} reads it as empty.",
            )
            for name in absent
        ],
        objects={index for index, name in enumerate(names) if kinds[name] & {dict, list}},
    )


def _flattened(item: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in item.items():
        yield prefix + key, value
        if isinstance(value, dict) and prefix.count(".") < DEEPEST:
            yield from _flattened(value, f"{prefix}{key}.")


def _as_text(value: Any) -> str | None:
    if value is None:
        return None
    return str(value) if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _usable(item: Any) -> Item:
    try:
        json.dumps(item, ensure_ascii=False).encode()
    except UnicodeError:  # half a surrogate pair
        return None
    return item if isinstance(item, dict) else None


def _lines(text: Text) -> Iterator[tuple[int, Item]]:
    with text.path.open(encoding="utf-8") as stream:
        for number, line in enumerate(stream, 1):
            if line.strip():
                try:
                    yield number, _usable(DECODER.decode(line))
                except (ValueError, RecursionError):
                    yield number, None


def _array(text: Text) -> Iterator[tuple[int, Item]]:
    """Items are numbered from 1 in place of lines. The array is read whole, so damage refuses all of it."""
    content = text.path.read_text("utf-8")
    gap, number = re.compile(r"[\s,]*"), 0
    at = content.index("[") + 1
    try:
        while content[(at := gap.match(content, at).end())] != "]":  # type: ignore[union-attr]
            item, at = DECODER.raw_decode(content, at)
            number += 1
            yield number, _usable(item)
        is_whole = not content[at + 1 :].strip()
    except (ValueError, RecursionError, IndexError):
        is_whole = False
    if not is_whole:
        raise InputError(f"the JSON array is damaged or cut short after item {number:,}. Deliver the file again.")
