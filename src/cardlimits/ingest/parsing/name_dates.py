"""The date in a file's name or folders."""

import calendar
import re
from contextlib import suppress
from datetime import date

MONTHS = {
    name.lower(): number
    for names in (calendar.month_abbr, calendar.month_name)
    for number, name in enumerate(names)
    if name
}
YEAR_FIRST = r"(?<!\d)(20\d\d)(?:[-_./](\d\d?)(?:[-_./](\d\d?))?|([01]\d)(?:([0-3]\d)(?:\d{4,6})?)?)(?!\d)"
YEAR_LAST = r"(?<!\d)(?:(\d\d)[-_.]?(\d\d)[-_.]?|(\d\d?)[-.](\d\d?)[-.])(20\d\d)(?!\d)"
MONTH_THEN_YEAR = r"(?<!\d)\d\d[-.]20\d\d_"  # what follows the underscore is no month


def dates_in_names(names: list[str], date_order: str | None) -> dict[str, date]:
    """Find the date in each file's name.

    A month alone means its first day. With the year last, the order is the only one that suits every name.
    """
    dates, year_last = {}, {}
    for name in names:
        text = in_digits(name)
        found = _year_last(text)
        if found:
            year_last[name] = [int(part) for part in found.groups() if part]
            text = text.replace(found[0], " ")  # or its year and the number after it would pass for a month
        if day := _year_first(re.sub(MONTH_THEN_YEAR, " ", text), is_whole=bool(found)):
            dates[name] = day
            year_last.pop(name, None)
    readings = []
    for order in [date_order] if date_order in ("dmy", "mdy") else ["dmy", "mdy"]:
        with suppress(ValueError):
            readings.append({name: _in_order(parts, order) for name, parts in year_last.items()})
    is_sure = readings and all(each == readings[0] for each in readings)
    return (readings[0] if is_sure else {}) | dates


def in_digits(name: str) -> str:
    """A name in lower case, with each month's number in place of its word."""
    text = re.sub(r"(month|day)=", "", name.lower())
    return re.sub(
        r"(?<![a-z])[a-z]{3,9}(?![a-z])", lambda word: f"{MONTHS[word[0]]:02}" if word[0] in MONTHS else word[0], text
    )


def _in_order(parts: list[int], order: str) -> date:
    first, second, year = parts
    return date(year, second, first) if order == "dmy" else date(year, first, second)


def _year_last(text: str) -> re.Match[str] | None:
    """Not numbers that merely stand before a date, as in branch_01_02_2025-03-14."""
    found = re.search(YEAR_LAST, text)
    if not found or ("-" not in found[0] and re.match(r"-\d\d-\d\d(?![-\d])", text[found.end() :])):
        return None
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            _in_order([int(part) for part in found.groups() if part], order)
            return found
    return None


def _year_first(text: str, is_whole: bool) -> date | None:
    """The fullest date, where folders have a year or a month of their own. `is_whole` asks for one with a day."""
    found = [[int(part) for part in parts if part] for parts in re.findall(YEAR_FIRST, text)]
    with suppress(ValueError):
        year, month, *day = max(found, key=len)
        return date(year, month, *day or [1]) if day or not is_whole else None
    return None
