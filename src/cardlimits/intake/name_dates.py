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
YEAR_LAST = r"(?<!\d)(\d\d)[-_.]?(\d\d)[-_.]?(20\d\d)(?!\d)"


def dates_in_names(names: list[str], date_order: str | None) -> dict[str, date]:
    """A month alone means its first day. With the year last, the order is the only one that suits every name."""
    plain = {name: _in_digits(name) for name in names}
    dates = {name: day for name, text in plain.items() if (day := _year_first(text))}
    year_last = {name: found for name, text in plain.items() if (found := re.search(YEAR_LAST, text))}
    readings = []
    for order in [date_order] if date_order in ("dmy", "mdy") else ["dmy", "mdy"]:
        with suppress(ValueError):
            month, day_of_month = (2, 1) if order == "dmy" else (1, 2)
            readings.append(
                {
                    name: date(int(each[3]), int(each[month]), int(each[day_of_month]))
                    for name, each in year_last.items()
                }
            )
    is_sure = readings and all(each == readings[0] for each in readings)
    return (readings[0] if is_sure else {}) | dates


def _in_digits(name: str) -> str:
    text = re.sub(r"(month|day)=", "", name.lower())
    return re.sub(
        r"(?<![a-z])[a-z]{3,9}(?![a-z])", lambda word: f"{MONTHS[word[0]]:02}" if word[0] in MONTHS else word[0], text
    )


def _year_first(text: str) -> date | None:
    """The fullest date, where folders have a year or a month of their own."""
    found = [[int(part) for part in parts if part] for parts in re.findall(YEAR_FIRST, text)]
    with suppress(ValueError):
        year, month, *day = max(found, key=len)
        return date(year, month, *day or [1])
    return None
