"""The addresses that users name: where extracts are, and where results go."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from cardlimits.errors import InputError, PassingFault, masked, without_passwords

Location = Path | str  # a folder, or a URL
POSTGRES = ("postgresql://", "postgres://")


def as_url(location: Location) -> str | None:
    """None for a folder. A URL that has been through a Path has lost a slash, which is put back."""
    found = re.fullmatch(r"(?s)(\w\w+):(/+)(.*)", str(location))
    if not found:
        return None
    scheme, slashes, rest = found.groups()
    return f"{scheme}:{max(slashes, '//')}{rest}".rstrip("/")


def absolute(location: Location) -> str:
    return as_url(location) or str(Path(location).resolve())


def file_system(url: str) -> tuple[Any, str]:
    """An fsspec file system that remembers no listing, and the URL's path within it. Nothing is contacted yet."""
    import fsspec

    if without_passwords(url) != url:
        raise InputError(f"{url} holds a secret. Take it out, and put it where the provider's own tools look.")
    try:
        return fsspec.url_to_fs(url, use_listings_cache=False, skip_instance_cache=True)
    except ImportError as error:
        remedy = 'Install the extra: pip install ".[s3]"' if url.startswith("s3") else str(error)
        raise InputError(f"{url} needs a package that is not installed. {remedy}") from None
    except ValueError as error:
        raise InputError(f"{url} is not a URL that fsspec knows: {error}") from None


@contextmanager
def store_explained(url: str, action: str) -> Iterator[None]:
    """Each provider has errors of its own, and any of them may pass."""
    try:
        yield
    except (InputError, PassingFault):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        if isinstance(error, FileNotFoundError):
            cause = f"not found ({cause})"
        remedy = "Check the address, the credentials and the network, then run again."
        raise PassingFault(masked(f"{url} could not be {action}: {cause}\n{remedy}")) from None


class Destination(str):
    """A URL without its password, which is kept beside it. So no dump, log or copy for a cluster can hold it."""

    password: str | None = None

    @classmethod
    def of(cls, text: str) -> "Destination":
        if isinstance(text, cls):
            return text
        if not as_url(text):
            raise ValueError("give a postgresql:// URL, or one of an object store such as s3://bucket/limits")
        url, password = text.strip(), None
        if not url.startswith(POSTGRES) and without_passwords(url) != url:
            raise ValueError("take the secret out of the URL, and put it where the provider's own tools look")
        if found := re.search(r"(?<=[?&])password=([^&]*)&?", url):
            url, password = url.replace(found[0], "").rstrip("?&"), found[1]
        if found := re.fullmatch(r"(?s)(\w+://[^:/?]*):(.*)(@[^@]*)", url):
            url, password = found[1] + found[3], password or found[2]
        destination = cls(url.rstrip("/"))
        destination.password = unquote(password) if password else None
        return destination

    @property
    def is_postgres(self) -> bool:
        return self.startswith(POSTGRES)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Destination, (str(self),)
