"""Settings as TOML, for a starting config and for remedies."""

import json
import re
from typing import Any


def as_toml(values: dict[str, Any], table: str = "") -> list[str]:
    """The lines of some settings, with an empty one before each heading."""
    plain = [f"{_key(key)} = {_value(value)}" for key, value in values.items() if not isinstance(value, dict)]
    lines = ["", f"[{table}]", *plain] if table and plain else plain
    for key, value in values.items():
        if isinstance(value, dict):
            lines += as_toml(value, f"{table}.{_key(key)}" if table else _key(key))
    return lines


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key, ensure_ascii=False)


def _value(value: Any) -> str:
    """JSON writes TOML's strings, numbers, booleans and arrays. SQL's quotes are easier to read without escapes."""
    if isinstance(value, str) and '"' in value and value.isprintable() and "'''" not in f"{value}'":
        return f"'''{value}'''"
    return json.dumps(value, ensure_ascii=False)
