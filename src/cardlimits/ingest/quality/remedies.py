"""Making a remedy as narrow as its fault: it applies to the files concerned, and keeps the settings that there are."""

import glob
import re
import tomllib
from collections import defaultdict
from fnmatch import fnmatchcase
from itertools import groupby
from typing import Any

from cardlimits.config.feeds import Feed
from cardlimits.config.settings import Settings
from cardlimits.config.writing import as_toml

BY_FILE = ("columns", "expressions", "filters")  # the settings that some of a feed's files can have to themselves
MOST_NAMED = 20


def narrowed(feed: Feed, remedies: dict[str, str], all_files: set[str], settings: Settings) -> str:
    """One remedy from those of some of a feed's files, each of which is written as if for the whole feed."""
    files_with: dict[str, set[str]] = defaultdict(set)
    for file, remedy in remedies.items():
        files_with[remedy].add(file)
    scoped = [
        (scope, remedy) for remedy, files in files_with.items() if remedy for scope in _scopes(feed, files, all_files)
    ]
    merged: dict[str, Any] = {}
    for scope, remedy in scoped[:MOST_NAMED]:
        for name, value in tomllib.loads(remedy).items():
            if name in BY_FILE:
                own = _with_earlier_names(value[feed], settings, scope) if name == "columns" else value[feed]
                merged.setdefault(name, {})[scope] = own
            else:
                merged[name] = sorted({*getattr(settings, name), *value})
    lines = list(filter(None, as_toml(merged)))
    if any(scope != feed for scope, _ in scoped) and merged.keys() & set(BY_FILE):
        more = f"{len(scoped) - MOST_NAMED:,} more files need the same. " if len(scoped) > MOST_NAMED else ""
        lines.append(f"# {more}If this is right for every file, write {feed} in place of the names.")
    return "\n".join(lines)


def _scopes(feed: Feed, files: set[str], all_files: set[str]) -> list[str]:
    """The feed, or patterns for these files and no others. Where they can, those take in the later days' files too."""
    if files >= all_files:
        return [feed]
    scopes = set()
    for series, same in groupby(sorted(files, key=_series), _series):
        names = list(map(glob.escape, same))
        is_theirs_alone = len(names) > 1 and not any(fnmatchcase(other, series) for other in all_files - files)
        scopes.update([series] if is_theirs_alone else names)
    return sorted(scopes)


def _series(file: str) -> str:
    return re.sub(r"\d", "?", glob.escape(file))


def _with_earlier_names(mapping: dict[str, str], settings: Settings, scope: str) -> dict[str, str | list[str]]:
    earlier = settings.columns.get(scope, {})
    return {ours: [*earlier[ours], theirs] if ours in earlier else theirs for ours, theirs in mapping.items()}
