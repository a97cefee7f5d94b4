"""Reading the settings from a TOML file, the environment and --set, in rising order of precedence."""

import json
import os
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cardlimits.config.feeds import COLUMNS
from cardlimits.config.locations import Destination
from cardlimits.config.settings import CHANGE_NO_RESULT, Settings, suggestion
from cardlimits.console import note
from cardlimits.errors import InputError, UsageError

DEFAULT_CONFIG = Path("cardlimits.toml")


def load_settings(config: Path | None = None, assignments: Iterable[str] = ()) -> Settings:
    """Combine the config file, the environment and --set, each overriding the one before."""
    values = (_read(config) if config else {}) | _environment()
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"--set takes key=value, not {assignment!r}.")
        *parents, last = key.strip().split(".")
        table = values
        for parent in parents:
            table[parent] = table[parent] if isinstance(table.get(parent), dict) else {}
            table = table[parent]
        table[last] = value.strip()
    return _validated(values)


def config_file(named: Path | None) -> Path | None:
    """The file given to --config, or else cardlimits.toml if the working directory has one."""
    if named or not DEFAULT_CONFIG.exists():
        return named
    note(f"Using the settings in {DEFAULT_CONFIG.absolute()}")
    return DEFAULT_CONFIG


def flow_settings(given: Settings | None) -> Settings:
    """The settings of a flow. Those that it was given beat the environment, as --set does."""
    if given is None:
        return load_settings(config_file(None))
    environment = _environment()
    values = {name: getattr(given, name) for name in given.model_fields_set}
    with suppress(KeyError, ValueError):  # Prefect's copy of a destination lacks the secrets that the environment has
        if (inherited := Destination.of(environment["publish_to"])) == given.publish_to and inherited.secrets:
            values["publish_to"] = inherited
    return _validated(environment | values)


def stored_settings(text: str) -> Settings:
    """The settings that a run recorded. Those that an earlier release allowed are not judged again."""
    values = json.loads(text)
    unjudged = {name: values.pop(name) for name in values.keys() & {"expressions", "filters", "publish_to", "timezone"}}
    return Settings.model_validate(values).model_copy(update=unjudged)


def settings_differences(earlier: Settings, later: Settings, only: set[str] | None = None) -> list[str]:
    """Each difference between two sets of settings that can affect results, or `only` between some, in words."""
    names = only or Settings.model_fields.keys() - CHANGE_NO_RESULT
    then, now = (each.model_dump(include=names) for each in (earlier, later))
    return [
        f"{name} was {_shown(then[name])}, and is now {_shown(now[name])}"
        for name in sorted(now)
        if then[name] != now[name]
    ]


def _shown(value: object) -> str:
    return "unset" if value in (None, {}) else json.dumps(value, ensure_ascii=False)


def _environment() -> dict[str, Any]:
    values = {}
    for name, value in os.environ.items():
        key = name.lower().removeprefix("cardlimits_")
        # Container platforms add variables under a service's name, so only near misses count as typos.
        if name.startswith("CARDLIMITS_") and value and get_close_matches(key, Settings.model_fields, cutoff=0.75):
            values[key] = value
    return values


def _validated(values: dict[str, Any]) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = [each for each in error.errors() if each["type"] != "default_factory_not_called"]
        raise InputError("\n".join(map(_plain, problems))) from None


def _read(config: Path) -> dict[str, Any]:
    try:
        raw = config.read_bytes()
        values = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        _refuse_misplaced(config, values)
    except RecursionError:
        raise InputError(f"{config} nests its values too deeply. No setting needs more than three levels.") from None
    except OSError as error:
        raise InputError(f"{config}: {error.strerror}. Check the path given to --config.") from None
    except UnicodeError as error:
        raise InputError(f"{config} cannot be read as text: {error}. Save it as UTF-8.") from None
    except ValueError as error:
        is_repeated = str(error).startswith(("Cannot declare", "Cannot overwrite"))
        remedy = "Each heading and each setting may appear only once, so merge the two" if is_repeated else "Correct it"
        raise InputError(f"{config} is not valid TOML: {error}. {remedy}.") from None
    return values


def _refuse_misplaced(config: Path, table: dict[str, Any], heading: str = "") -> None:
    """TOML puts a line under the last heading above it, which catches a setting that is added at the file's end."""
    for key, value in table.items():
        # Some columns of accounts, such as min_limit, are named after the settings that they override.
        is_column = heading.partition("/")[0].endswith(".accounts") and key in COLUMNS["accounts"]
        if heading and key in Settings.model_fields and not is_column:
            raise InputError(f"{config}: {key} is under [{heading}]. Move it above the file's first heading.")
        if isinstance(value, dict):
            _refuse_misplaced(config, value, f"{heading}.{key}" if heading else key)


def _plain(problem: Any) -> str:
    key = ".".join(str(part) for part in problem["loc"] if part != "[key]")
    if problem["type"] == "extra_forbidden":
        return f"Unknown setting {key}. {suggestion(key, Settings.model_fields)}"
    if problem["type"] == "value_error":
        return f"Setting {key or 'conflict'}: {problem['ctx']['error']}"
    return f"Setting {key}: {problem['msg'].replace('Input should', 'should')}, not {problem['input']!r}."
