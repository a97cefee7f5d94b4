"""Zip archives. Each file in one is read as if it had been delivered by itself."""

import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePath
from typing import BinaryIO

from cardlimits.config.feeds import is_extract
from cardlimits.errors import InputError
from cardlimits.ingest.formats.text import check_unpacked_size

DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)
WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def members(stream: BinaryIO) -> list[str]:
    """The extracts in an archive; none for a workbook, which is a zip file too, or for anything else."""
    if stream.read(4) != b"PK\x03\x04":
        return []
    try:
        names = zipfile.ZipFile(stream).namelist()
    except DAMAGED:
        return []
    if WORKBOOK_PARTS & set(names):
        return []
    return sorted({name for name in names if not name.endswith("/") and is_extract(PurePath(name))})


def unzipped(path: Path, member: str | None, target: Path) -> Path:
    """The file itself if it is no archive."""
    with path.open("rb") as stream:
        names = [member] if member else members(stream)
    if not names:
        return path
    if len(names) > 1:
        raise InputError("it is a zip archive of several files. End its name in .zip, and each will be read.")
    with target.open("wb") as out, zipfile.ZipFile(path) as archive:
        check_unpacked_size(sum(each.file_size for each in archive.infolist()), path)
        try:
            with archive.open(names[0]) as source:
                shutil.copyfileobj(source, out)
        except NotImplementedError:
            raise InputError(
                "the zip archive is compressed by a method that cardlimits cannot read, such as the Deflate64 that "
                "Windows uses above 2 GB. Unpack it, or compress it again with ordinary Deflate or gzip."
            ) from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise InputError("the zip archive is damaged, cut short or encrypted. Deliver the file again.") from None
    return target


def member_checksum(path: Path, member: str | None) -> str | None:
    """What tells whether a member has changed, when others in its archive have. None for anything but a member."""
    with path.open("rb") as stream, suppress(*DAMAGED):
        names = [member] if member else members(stream)
        if len(names) == 1:
            listed = zipfile.ZipFile(stream).getinfo(names[0])
            return f"{listed.file_size} {listed.CRC}"
    return None
