"""Reading a column of times. A bare number or a date means something only beside the others in it."""

import datetime as dt
import re
from collections.abc import Callable, Iterable

from .clock import DAY, LATEST, split_timestamp
from .errors import InputError

_BARE = re.compile(r"\d+(?:[.,]\d*)?(?:[eE]-?\d+)?")
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_EXCEL_DAYS = (30_000, 70_000)  # 1982 to 2091
_HHMM_BELOW = 3000  # a smaller whole number may be hours, minutes, seconds or HHMM
_DAY_ZERO = re.compile(r"1899-12-3[01]|(12/3[01]|3[01][/.]12)[/.]1899")  # how databases date a bare time

Stamp = tuple[str, float]  # the date as written, and seconds since its midnight


def time_reader(texts: Iterable[str], in_seconds: bool) -> Callable[[str], Stamp]:
    """Return the function that reads one cell of the column ``texts``.

    Bare numbers are Excel times (fractions of a day) or seconds where the column leaves no doubt.
    """
    bare = [_bare(text) for text in texts if _BARE.fullmatch(text)]
    exact = any(abs(value - round(value, 3)) > 1e-7 for value in bare)  # no one types such a number
    excel = all(value < 1 or (exact and _is_excel(value)) for value in bare) and not in_seconds
    seconds = in_seconds or (not excel and max(bare, default=0) >= _HHMM_BELOW)

    def read(text: str) -> Stamp:
        if not _BARE.fullmatch(text):
            date, time = split_timestamp(text)
            return "" if _DAY_ZERO.fullmatch(date) else date, time
        value = _bare(text)
        if seconds and value < LATEST:
            return "", value
        if excel and value >= _EXCEL_DAYS[0]:
            return str(_EXCEL_EPOCH + dt.timedelta(days=int(value))), round(value % 1 * DAY)
        if excel or value == 0:
            return "", round(value * DAY)
        raise InputError(f"{text!r} is ambiguous as a time. Write it as hours and minutes, such as 07:05")

    return read


def day_numbers(dates: Iterable[str]) -> dict[str, int]:
    """Return the ordinal of each date that can be read.

    ``03/04/2025`` is read with the day first or the month first, whichever puts the dates closer together.
    Where that settles nothing the month is first, except in ``03.04.2025``.
    """
    distinct = set(dates)
    dotted = any(re.search(r"\d\.\d+\.", date) for date in distinct)
    readings = [
        {date: day for date in distinct if (day := _ordinal(date, day_first)) is not None}
        for day_first in (dotted, not dotted)
    ]
    return min(readings, key=lambda days: (-len(days), max(days.values() or [0]) - min(days.values() or [0])))


def has_year(date: str) -> bool:
    """Say whether a date names its year, as ``14 March`` does not."""
    return _ordinal(date, False) == _ordinal(date, False, year=2004)


def _ordinal(date: str, day_first: bool, year: int = 2000) -> int | None:
    from dateutil import parser

    try:
        if re.fullmatch(r"\d{5}", date):
            return _EXCEL_EPOCH.toordinal() + int(date)
        day_first = day_first and not re.match(r"\d{4}", date)
        return parser.parse(
            date, dayfirst=day_first, default=dt.datetime(year, 1, 1), ignoretz=True
        ).toordinal()
    except (ValueError, OverflowError):
        return None


def _bare(text: str) -> float:
    return float(text.replace(",", "."))


def _is_excel(value: float) -> bool:
    if value < LATEST / DAY:
        return True
    return _EXCEL_DAYS[0] <= value < _EXCEL_DAYS[1] and abs(value * DAY - round(value * DAY)) < 0.05
