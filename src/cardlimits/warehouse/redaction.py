"""Taking a forgotten account out of file names and stored messages."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import unquote

from cardlimits.config.feeds import FEEDS
from cardlimits.errors import without_cells
from cardlimits.warehouse.kept import digest
from cardlimits.warehouse.keys import key_of
from cardlimits.warehouse.run_state import RunState

FILE_NAME = re.compile(rf"(?m)\b(?:{'|'.join(FEEDS)})/.*?(?=: | \(and |$)")
MOST_WORDS = 8  # in an account id


@dataclass(frozen=True)
class Redaction:
    """What to hide. A file that holds other accounts' rows keeps its name, since a short id can be there by chance."""

    account_keys: list[int]
    names_in_use: set[str]

    def apply(self, text: str) -> str:
        """Hide the accounts' files, and cut off every quoted cell, since nothing tells whose it was."""
        hidden = FILE_NAME.sub(lambda found: self._file(found[0]), text)
        return re.sub(r"line \d+: .*", lambda found: without_cells(found[0]), hidden)

    def _file(self, name: str) -> str:
        is_kept = name in self.names_in_use or not names_an_account(name, self.account_keys)
        return name if is_kept else hidden_name(name)


def names_an_account(file: str, account_keys: Collection[int]) -> bool:
    """Whether some run of whole words in a file's name is the id of one of these accounts."""
    if not account_keys:
        return False
    name = unquote(file).partition("/")[2]
    words = list(re.finditer(r"[^\W_]+", name))
    runs = (name[first.start() : last.end()] for at, first in enumerate(words) for last in words[at : at + MOST_WORDS])
    return any(key_of(each) in account_keys for each in runs)


def hidden_name(file: str) -> str:
    """The name under which a forgotten account's file is entered, so that it is known again without being named."""
    letters = digest(file).translate(str.maketrans("0123456789", "ghijklmnop"))  # digits could pass for a date
    return f"{file.partition('/')[0]}/forgotten-{letters}"


def redaction(state: RunState) -> Redaction:
    """What to hide of the accounts that the run state says are forgotten."""
    return Redaction(state.erasures.entered().account_keys, {each.file for each in state.loads.live() if each.days})
