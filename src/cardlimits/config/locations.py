"""The addresses that users name: where extracts are, and where results go."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlencode

import fsspec

from cardlimits.errors import InputError, TransientError, masked, without_passwords

Location = Path | str  # a folder, or a URL
POSTGRES = ("postgresql://", "postgres://")


def as_url(location: Location) -> str | None:
    """The URL that a location is, or None for a folder. A slash that Path took out is put back."""
    found = re.fullmatch(r"(?s)(\w\w+):(/+)(.*)", str(location))
    if not found:
        return None
    scheme, slashes, rest = found.groups()
    return f"{scheme}:{max(slashes, '//')}{rest}".rstrip("/")


def absolute(location: Location) -> str:
    """A folder or URL in a form that means the same from any working directory."""
    return as_url(location) or str(Path(location).resolve())


def as_folder(location: Location) -> Path | None:
    """The folder that a path or a file:// URL names. None for any other URL."""
    url = as_url(location)
    if url and not url.startswith("file:"):
        return None
    return Path(url.removeprefix("file://") if url else location)


def check_url(url: str) -> None:
    """Refuse a URL that cannot be used safely, without contacting anything."""
    if without_passwords(url) != url:
        raise InputError(f"{url} holds a secret. Take it out, and put it where the provider's own tools look.")
    for protocol in (link.partition("://")[0] for link in url.split("::")):
        if protocol in ("sftp", "ssh"):
            raise InputError(
                f"{url} cannot be used, because fsspec would trust whichever server answers. "
                "Copy the files with sftp or rsync, or mount the folder with sshfs."
            )
        try:
            fsspec.get_filesystem_class(protocol)
        except ImportError as error:
            remedy = 'Install the extra: pip install ".[s3]"' if protocol.startswith("s3") else str(error)
            raise InputError(f"{url} needs a package that is not installed. {remedy}") from None
        except ValueError as error:
            raise InputError(f"{url} is not a URL that fsspec knows: {error}") from None


def file_system(url: str) -> tuple[Any, str]:
    """A new fsspec file system, which remembers no earlier listing, and the URL's path within it."""
    check_url(url)
    with store_explained(url, "reached"):  # some connect as soon as they are made
        return fsspec.url_to_fs(url, skip_instance_cache=True)


@contextmanager
def store_explained(url: str, action: str) -> Iterator[None]:
    """Turn an object store's errors into a TransientError, since each provider has its own."""
    try:
        yield
    except (InputError, TransientError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        if isinstance(error, FileNotFoundError):
            cause = f"not found ({cause})"
        remedy = "Check the address, the credentials and the network, then run again."
        raise TransientError(masked(f"{url} could not be {action}: {cause}\n{remedy}")) from None


class Destination(str):
    """A URL without its secrets, which are kept beside it. So no dump, log or copy for a cluster can hold them."""

    secrets: Mapping[str, str] = {}  # PostgreSQL's connection parameters, such as password

    @classmethod
    def of(cls, text: str) -> "Destination":
        """Check a URL and take its secrets out."""
        if isinstance(text, cls):
            return text
        url = text.strip()
        secrets: dict[str, str] = {}
        if not as_url(url):
            raise ValueError("give a postgresql:// URL, or one of an object store such as s3://bucket/limits")
        if url.startswith(POSTGRES):
            url, secrets = _split_off_secrets(url)
        elif without_passwords(url) != url:
            raise ValueError("take the secret out of the URL, and put it where the provider's own tools look")
        destination = cls(url.rstrip("/"))
        destination.secrets = secrets
        return destination

    @property
    def is_postgres(self) -> bool:
        """Whether this is a database, rather than a bucket."""
        return self.startswith(POSTGRES)

    @property
    def with_secrets(self) -> str:
        """The URL to connect with. Never log or store it."""
        query = urlencode(self.secrets, quote_via=quote)
        return f"{self}{'&' if '?' in self else '?'}{query}" if query else str(self)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Destination, (str(self),)


def _split_off_secrets(url: str) -> tuple[str, dict[str, str]]:
    """A PostgreSQL URL without the parameters that libpq hides, and those parameters."""
    try:  # here, as it is an extra
        from psycopg import Error, pq
    except ImportError:
        raise ValueError('it names PostgreSQL, but the extra is not installed: pip install ".[postgres]"') from None

    address, *query = re.split(r"\?(?=\w+=)", url, maxsplit=1)
    parameters = query[0].split("&") if query else []
    # People leave @ and / unescaped in a password, where libpq would take them for the end of it.
    if found := re.fullmatch(r"(?s)(\w+://[^:/?]*):(.*)(@[^@]*)", address):
        address = found[1] + found[3]
        parameters.insert(0, f"password={quote(unquote(found[2]), safe='')}")
    if address.count("/") == 2 and "@" in "".join(parameters):  # or libpq would look for the host after that @
        address += "/"

    def joined(kept: list[str]) -> str:
        return f"{address}?{'&'.join(kept)}" if kept else address

    try:
        options = pq.Conninfo.parse(joined(parameters).encode())
    except Error:  # its message would quote the URL
        raise ValueError("PostgreSQL cannot read this URL. Check its parameters, and write % as %25") from None
    secrets = {each.keyword.decode(): each.val.decode() for each in options if each.dispchar == b"*" and each.val}
    return joined([each for each in parameters if unquote(each.partition("=")[0]) not in secrets]), secrets
