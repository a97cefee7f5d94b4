"""Compressed files, and tar archives of one file."""

import bz2
import gzip
import lzma
import tarfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import Any

import pyarrow

from cardlimits.config.feeds import is_extract
from cardlimits.errors import InputError
from cardlimits.ingest.formats.text import BLOCK, blocks, check_unpacked_size

# The first bytes of each kind of file, its name, and how to open it.
CODECS: dict[bytes, tuple[str, Callable[[Path], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
    b"\x28\xb5\x2f\xfd": ("zstd", lambda path: pyarrow.CompressedInputStream(path.open("rb"), "zstd")),
    **{b"BZh%d1AY&SY" % level: ("bzip2", bz2.open) for level in range(1, 10)},
}
TAR_MARK = slice(257, 262)


def decompressed(path: Path, scratch: Path) -> Path:
    """The file itself, or what it unpacks to, unless that is damaged or too large."""
    head = next(blocks(path), b"")
    for mark, (name, opened) in CODECS.items():
        if head.startswith(mark):
            try:
                with opened(path) as source:
                    path = _copied(source, scratch / "unpacked", path)
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                if getattr(error, "errno", None):  # it is the disk's, not the data's
                    raise
                raise InputError(f"the {name} data is damaged or cut short. Deliver the file again.") from None
    return _only_member(path, scratch / "untarred") if next(blocks(path), b"")[TAR_MARK] == b"ustar" else path


def _only_member(path: Path, target: Path) -> Path:
    try:
        with tarfile.open(path, "r:") as archive:
            files = [each for each in archive if each.isfile() and is_extract(PurePath(each.name))]
            if len(files) != 1:
                raise InputError(f"it is a tar archive of {len(files):,} files. Unpack it, or deliver a zip archive.")
            return _copied(archive.extractfile(files[0]), target, path)
    except tarfile.TarError:
        raise InputError("the tar archive is damaged or cut short. Deliver the file again.") from None


def _copied(source: Any, target: Path, packed: Path) -> Path:
    with target.open("wb") as out:
        while block := source.read(BLOCK):
            out.write(block)
            check_unpacked_size(out.tell(), packed)
    return target
