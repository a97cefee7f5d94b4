"""The record of what must not be kept: forgotten accounts, and rows from before a day."""

from dataclasses import dataclass
from datetime import date

RETIRED = "publish_to.retired"  # in accepted_doubts: the destinations used earlier no longer exist


@dataclass(frozen=True)
class Erasures:
    """What has been erased: the accounts, the days before `kept_from`, and whether the work is finished."""

    account_keys: list[int]
    kept_from: date
    is_done: bool  # False from when one is entered until no file holds what it names
    owed_to: list[str]  # the destinations that still hold a forgotten account

    @property
    def problems(self) -> list[str]:
        """The words for whatever is unfinished."""
        found = [] if self.is_done else ["An erasure was stopped before it was finished. Run `cardlimits refresh`."]
        for url in self.owed_to:
            found.append(
                f"A forgotten account is still in {url}. Once that can be reached, run `cardlimits forget` "
                "again, or refresh with publish_to set to it. If it no longer exists, run `cardlimits forget` again "
                f"with --set accepted_doubts={RETIRED}."
            )
        return found
