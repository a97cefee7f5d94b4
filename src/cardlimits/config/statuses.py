"""What an account's status means. Every stage takes that from here."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Literal

Standing = Literal["open", "restricted", "closed", "unknown"]


def standing_of(status: str, lists: Mapping[Standing, list[str]]) -> Standing:
    """Look a status up in the three lists, without regard to case, spacing or punctuation.

    Where punctuation alone tells two listed statuses apart, as in A+ and A-, the one written the same way wins.
    """
    for normalised in (_without_case, _without_punctuation):
        for standing, listed in lists.items():
            if normalised(status) in map(normalised, listed):
                return standing
    return "unknown" if status.strip() else "open"


def _without_case(status: str) -> str:
    return unicodedata.normalize("NFKC", status).casefold().strip()


def _without_punctuation(status: str) -> str:
    return re.sub(r"[\W_]+", "", _without_case(status)) or status.strip()
