"""The errors that users can mend. The command line shows them without a traceback."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

DUCKDB_FAULTS = (duckdb.IOException, duckdb.OutOfMemoryException, duckdb.TransactionException, duckdb.FatalException)
# Digits that could be a card number, unless they are a moment as file names give it: no card starts like these.
CARD_NUMBER = r"\d{9,}(?=\d{4})|(?:\d{4}[ -]){3}(?=\d{3})|\d{4}[ -]\d{6}[ -]\d(?=\d{4})"
TIMESTAMP = r"(?<!\d)(?:20\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d(?:\d{3})?|1[5-9]\d{11})(?!\d)"
CHECKSUM = r"\b(?=\d*[a-f])[0-9a-f]{64}\b"


def without_passwords(text: str) -> str:
    """The text with any password or token in a URL or connection string hidden."""
    in_addresses = re.sub(r"(\w:/+[^\s:/@]*):(?:(?!\?\w+=)\S)*@", r"\1:****@", text)
    names = r"(?:ssl)?password|(?:oauth_client_)?secret|token|sig"
    return re.sub(rf"(?i)(?<![\w/])({names})=[^\s&'\"\\]+", r"\1=****", in_addresses)


def masked(text: str) -> str:
    """Hide passwords, and all but the last four digits of anything that could be a card number."""
    return re.sub(f"({TIMESTAMP}|{CHECKSUM})|{CARD_NUMBER}", lambda found: found[1] or "****", without_passwords(text))


def without_cells(text: str) -> str:
    """Cut each line short at its first quotation, since messages quote whatever they take from a file."""
    return re.sub(r"""(?<!\w)['"].*""", "...", masked(text))


def whole_message(error: BaseException) -> str:
    """An error's message, even if it was cut short to pass through Prefect."""
    return masked(getattr(error, "whole", None) or str(error))


class InputError(Exception):
    """Bad input, or a blocking check failed. Trying again will not help."""

    exit_code = 1

    def __init__(self, message: str, remedy: str = "", whole: str | None = None) -> None:
        super().__init__(masked(message))
        self.remedy = remedy  # settings that may settle it, as TOML
        self.whole = whole


class UsageError(InputError):
    """A wrong command, option or setting."""

    exit_code = 2


class BusyError(InputError):
    """Another run holds the warehouse."""

    exit_code = 75


class TransientError(Exception):
    """The machine, not the input: a full disk, a lost mount, too little memory. Worth trying again."""

    exit_code = 1


class RecurringError(TransientError):
    """An outside system's fault that every run will meet, until someone changes that system."""


@contextmanager
def transient_errors_explained() -> Iterator[None]:
    """Turn errors of disk and memory into a TransientError with a remedy."""
    try:
        yield
    except (*DUCKDB_FAULTS, OSError, MemoryError) as error:
        if isinstance(error, MemoryError | duckdb.OutOfMemoryException):
            remedy = "Raise memory_limit_mb or lower shard_accounts"
        elif "orrupt" in str(error):
            remedy = "A file is damaged. Run `cardlimits refresh`, which recovers it or says how to"
        else:
            remedy = "Check the path, its permissions and the free disk space"
        cause = masked(str(error).split("\n")[0])
        raise TransientError(f"{cause}\n{remedy}, then run again.") from None
