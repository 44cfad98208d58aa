"""Reading a column of times. What a bare number or a date means depends on the rest of the column."""

import datetime as dt
import logging
import math
import re
from collections.abc import Callable, Iterable

from ...core.clock import DAY, LATEST, MINUTE, format_clock, split_timestamp
from ...core.errors import InputError

log = logging.getLogger(__name__)

_BARE = re.compile(r"\d+(?:[.,]\d*)?(?:[eE]-?\d+)?")
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_EXCEL_DAYS = (30_000, 70_000)  # 1982 to 2091
_RECENT_DAYS = (40_179, 51_136)  # 2010 to 2039
_HHMMSS = re.compile(r"[0-2]\d[0-5]\d[0-5]\d")
_HHMMSS_DAYTIME = 50_000  # 05:00:00. Few tables hold only earlier times
_HHMM_BELOW = 3000  # a smaller whole number may be hours, minutes, seconds or HHMM
_DAY_ZERO = re.compile(r"1899-12-3[01]|(12/3[01]|3[01][/.]12)[/.]1899")  # how databases date a bare time

Stamp = tuple[str, float]  # the date as written, and seconds since its midnight


def time_reader(texts: Iterable[str], in_seconds: bool, where: str) -> Callable[[str], Stamp]:
    """Return the function that reads one cell of the column ``texts``, which a warning calls ``where``.

    Bare numbers are Excel times (fractions of a day), ``HHMMSS`` or seconds, if the column leaves no doubt.
    """
    bare = {text: _bare(text) for text in texts if _BARE.fullmatch(text)}
    form = "seconds" if in_seconds else _form(bare)
    other_reading, is_likelier = _other_reading(bare) if form == "seconds" and not in_seconds else ("", False)
    advice = "Write it as hours and minutes, such as 07:05"
    if other_reading:
        advice = f"It may be {other_reading}. {advice}, or end the column's name in _s if it holds seconds"
        if is_likelier:
            form = ""
        else:
            text = min(bare)
            shown = format_clock(bare[text], seconds=True)
            log.warning("%s: %s is read as seconds since midnight, %s. %s.", where, text, shown, advice)

    def read(text: str) -> Stamp:
        if text not in bare:
            date, time = split_timestamp(text)
            return "" if _DAY_ZERO.fullmatch(date) else date, time
        value = bare[text]
        if form == "seconds" and value < LATEST:
            return "", value
        if form == "HHMMSS":
            return split_timestamp(f"{text[:2]}:{text[2:4]}:{text[4:]}")
        if form == "Excel":
            days = int(value) if value >= _EXCEL_DAYS[0] else 0
            time = (value - days) * DAY
            time = MINUTE * round(time / MINUTE) if _is_whole_minute(text) else round(time)
            return str(_EXCEL_EPOCH + dt.timedelta(days=days)) if days else "", time
        if value == 0:
            return "", 0.0
        raise InputError(f"{text!r} is ambiguous as a time. {advice}")

    return read


def _form(bare: dict[str, float]) -> str:
    """Return what a column's bare numbers stand for, or an empty string."""
    values = bare.values()
    exact = any(abs(value - round(value, 3)) > 1e-7 for value in values)  # no one types such a number
    if all(value < 1 or (exact and _is_excel(value)) for value in values):
        return "Excel"
    if _are_recent_days(values) and any(value % 1 for value in values) and all(map(_is_whole_minute, bare)):
        return "Excel"
    if all(len(text) == 6 and _HHMMSS.fullmatch(text) for text in bare) and min(bare).startswith("0"):
        return "HHMMSS"
    return "seconds" if max(values) >= _HHMM_BELOW else ""


def _other_reading(bare: dict[str, float]) -> tuple[str, bool]:
    """Return another possible meaning of numbers that look like seconds, and whether it is more likely."""
    values = bare.values()
    whole_minutes = not any(value % MINUTE for value in values)
    if _are_recent_days(values) and not whole_minutes:
        within_a_month, timed = max(values) - min(values) <= 31, any(value % 1 for value in values)
        if within_a_month or timed:
            return "an Excel date and time", within_a_month and timed and len(bare) > 1
    clocks = [value for text, value in bare.items() if _HHMMSS.fullmatch(text.zfill(6))]
    # One mistyped cell must not turn the rest into seconds.
    if len(clocks) < 0.9 * len(bare) or max(clocks) < (_HHMMSS_DAYTIME if whole_minutes else 10_000):
        return "", False
    on_the_minute = not any(value % 100 for value in clocks)
    return "HHMMSS", max(clocks) >= 100_000 or (on_the_minute and not whole_minutes)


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


def _are_recent_days(values: Iterable[float]) -> bool:
    return all(_RECENT_DAYS[0] <= value < _RECENT_DAYS[1] for value in values)


def _is_whole_minute(text: str) -> bool:
    """Say whether a number of days is whole minutes, but for rounding to four decimals or more."""
    decimals = len(text.replace(",", ".").partition(".")[2])
    rounding = 0.5 * 10.0**-decimals * DAY if decimals >= 4 else 0.0
    return abs(math.remainder(_bare(text) * DAY, MINUTE)) <= rounding + 0.001
