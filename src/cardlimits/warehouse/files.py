"""Writing, replacing and removing files safely."""

import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(target: Path, is_private: bool = False, may_replace: bool = True) -> Iterator[Path]:
    """Write a draft, which takes the target's place only once it is whole and on disk.

    It keeps the permissions of the file that it replaces. A new file that `is_private` is for its owner alone.
    Unless it `may_replace` one, it gives way to a file that another process has written meanwhile.
    """
    with tempfile.TemporaryDirectory(".draft", ".", target.parent, ignore_cleanup_errors=True) as folder:
        draft = Path(folder, f".draft{target.suffix}")
        yield draft
        if target.exists() and not may_replace:
            return
        if target.exists():
            copy_permissions(target, draft)
        elif is_private:
            draft.chmod(0o600)
        sync(draft)
        draft.replace(target)
        sync(target.parent)


def copy_permissions(source: Path, target: Path) -> None:
    """Give the target the source's mode and access list, and its group and owner as far as we may."""
    owners = source.stat()
    with suppress(PermissionError):
        os.chown(target, -1, owners.st_gid)
        os.chown(target, owners.st_uid, -1)
    with suppress(PermissionError):  # some mounts fix every file's mode
        shutil.copystat(source, target)
        os.utime(target)


def close_to_others(folder: Path) -> None:
    """Take away the right to read that the usual umask gives everyone. Those who may write keep their rights."""
    mode = stat.S_IMODE(folder.stat().st_mode)
    if mode & stat.S_IRWXO and not mode & stat.S_IWOTH:
        closed = stat.S_IRWXO if mode & stat.S_IWGRP else stat.S_IRWXO | stat.S_IRWXG
        with suppress(PermissionError):  # only its owner may, and some mounts fix every folder's mode
            folder.chmod(mode & ~closed)


def remove(path: Path) -> None:
    """Delete a file, a link or a whole folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def sync(path: Path) -> None:
    """Wait until a file or a folder is on disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
