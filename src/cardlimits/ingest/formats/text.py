"""From the bytes of a text file to UTF-8 whose lines have been counted."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cardlimits.errors import InputError

BLOCK = 2**20
LONGEST_LINE = 2**20
LARGEST_UNPACKED = 64 * 2**30
MOST_EXPANSION = 200  # real extracts pack about tenfold
BYTES_A_CELL = 8
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Text:
    """A file as UTF-8, and what was noticed in converting it."""

    path: Path
    lines: int  # not counting blank ones at the end
    ends_with_newline: bool
    has_escapes: bool  # a backslash before a quote
    encoding_warning: str | None = None


def blocks(path: Path) -> Iterator[bytes]:
    """Read a file a block at a time."""
    with path.open("rb") as stream:
        yield from iter(lambda: stream.read(BLOCK), b"")


def largest_unpacked_size(packed: Path) -> int:
    """The most bytes that a compressed file may unpack to."""
    return min(max(MOST_EXPANSION * packed.stat().st_size, 2**26), LARGEST_UNPACKED)


def check_unpacked_size(size: int, packed: Path) -> None:
    """Refuse a file that unpacks to too much."""
    if size > largest_unpacked_size(packed):
        raise InputError(
            f"it unpacks to more than {MOST_EXPANSION} times its size, or {LARGEST_UNPACKED >> 30} GB. "
            "If it is a real extract, deliver it unpacked or in parts."
        )


def as_utf8(path: Path, encoding: str | None, target: Path) -> Text:
    """The file itself if it is plain UTF-8, else a converted copy at `target`."""
    head = next(blocks(path), b"")
    marked = next((name for mark, name in MARKS.items() if head.startswith(mark)), None)
    if not marked and head[:200].count(0) * 3 > len(head[:200]):
        marked = "utf-16-be" if head[0] == 0 else "utf-16-le"
    if head.startswith(codecs.BOM_UTF8):
        marked = "utf-8-sig"
    chosen, warning = marked or encoding, None
    if chosen in (None, "utf-8") and (b"\n" in head or b"\r" not in head):
        try:
            return _measure(path)
        except UnicodeDecodeError:
            pass
    if chosen is None:
        chosen = "utf-8" if _mostly_utf8(path) else "cp1252"
        warning = (
            None if chosen == "utf-8" else "it is not UTF-8 and was read as cp1252. If that is wrong, set encoding."
        )
    try:
        is_ebcdic = "A".encode(chosen) == b"\xc1"  # its lines end in NEL
        with (
            path.open(encoding=chosen, errors="replace") as source,
            target.open("w", encoding="utf-8") as out,
        ):
            while block := source.read(BLOCK):
                out.write(block.replace("\x85", "\n") if is_ebcdic else block)
                if warning is None and "\ufffd" in block:
                    warning = (
                        f"some bytes are not {chosen} and were replaced. If it has another encoding, set encoding."
                    )
    except (UnicodeError, LookupError):
        raise InputError(f"it cannot be read as {chosen}. Correct the setting encoding.") from None
    return _measure(target, warning)


def _mostly_utf8(path: Path) -> bool:
    """Legacy text is almost never valid UTF-8 by chance, so a few bad bytes among good ones are damage."""
    good = bad = 0
    for block in blocks(path):
        if not block.isascii():
            wide = re.findall("[^\x00-\x7f]", block.decode("utf-8", "replace"))
            bad += wide.count("\ufffd")
            good += len(wide) - wide.count("\ufffd")
    return good >= bad


def _measure(path: Path, warning: str | None = None) -> Text:
    decoder = codecs.getincrementaldecoder("utf-8")()
    newlines = unbroken = 0
    tail, has_escapes = b"", False
    is_one_array = re.match(rb"\s*\[\s*\{", next(blocks(path), b""))  # of JSON, which may well be one long line
    for block in blocks(path):
        if not block.isascii() or decoder.getstate()[0]:
            decoder.decode(block)
        first = block.find(b"\n")
        if unbroken + (len(block) if first < 0 else first) > LONGEST_LINE and not is_one_array:
            raise InputError(
                f"line {newlines + 1}: longer than {LONGEST_LINE >> 20} MB. Check that this is an extract."
            )
        unbroken = unbroken + len(block) if first < 0 else len(block) - block.rfind(b"\n") - 1
        newlines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))
        has_escapes = has_escapes or (b"\\" in block and b'\\"' in block) or tail[-1:] + block[:1] == b'\\"'
        tail = (tail + block[-4096:])[-4096:]
    decoder.decode(b"", final=True)
    ending = tail[len(tail.rstrip(b"\r\n")) :].count(b"\n")
    return Text(path, newlines - ending + 1, ending > 0, has_escapes, warning)
