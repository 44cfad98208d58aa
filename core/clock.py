"""Clock times. Inside, a time is seconds since midnight of the service day, and may pass 24:00."""

import datetime as dt
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from .errors import InputError

MINUTE = 60.0
HOUR = 3600.0
DAY = 86_400.0
LATEST = 3 * DAY

_TIME = re.compile(
    r"""(?:(?P<date>.*?\d.*?)(?:t|,?\ ))??
    (?P<hour>\d{1,3})
    (?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?:\.(?P<dotted>\d\d))?(?=\ ?[ap]))
    \ ?(?:(?P<half>[ap])\.?\ ?(?:m\.?)?)?
    \ ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?""",
    re.VERBOSE,
)


def parse_clock(value: Any) -> float:
    """Return the seconds since midnight of a clock time, a timestamp, or a number of seconds.

    ``7:05``, ``07:05:00``, ``7:05 AM`` and ``25:10`` are read. A timestamp gives its wall clock.
    """
    return parse_stamp(value)[1]


def parse_stamp(value: Any) -> tuple[str, float]:
    """Return the date of anything that `parse_clock` reads, as it is written, and the seconds."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if not 0 <= float(value) < LATEST:
            raise InputError(f"{value} is not a number of seconds from 0 to {LATEST:,.0f}")
        return "", float(value)
    return split_timestamp(clock_text(value))


def split_timestamp(text: str) -> tuple[str, float]:
    """Return the date as it is written (empty if there is none), and the seconds since midnight."""
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    match = _TIME.fullmatch(plain) if len(plain) < 64 else None
    if match is None:
        raise InputError(f"{text[:60]!r} is not a time such as 07:05, 7:05 AM or 2025-03-14 07:05")
    hour, minute = int(match["hour"]), int(match["minute"] or match["dotted"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or hour * 3600 >= LATEST or (match["half"] and hour > 12):
        raise InputError(f"{text!r} is not a time on the clock")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    return match["date"] or "", hour * 3600 + minute * 60 + second


def clock_text(value: Any) -> str:
    """Return a time, a timestamp or a time span as text that `split_timestamp` reads."""
    if isinstance(value, dt.timedelta):
        return format_clock(value.total_seconds(), seconds=True)
    return str(value)


def short_clock(time: float) -> str:
    """Return a time as ``HH:MM``, with its seconds only if it has any. NaN gives an empty string."""
    return format_clock(time, seconds=time % MINUTE > 0)


def exact_clock(time: float) -> str:
    """Return a clock time that keeps any seconds and milliseconds."""
    whole, thousandths = divmod(round(time * 1000), 1000)
    text = format_clock(whole, seconds=bool(whole % 60 or thousandths))
    return f"{text}.{thousandths:03d}" if thousandths else text


def clock_labels(times: Iterable[float]) -> list[str]:
    """Return times as ``HH:MM``, or all as ``HH:MM:SS`` if one needs it."""
    times = list(times)
    to_the_second = any(round(time) % 60 for time in times)
    return [format_clock(time, to_the_second) for time in times]


def format_clock(time: float, seconds: bool = False) -> str:
    """Return ``HH:MM``, or ``HH:MM:SS`` if ``seconds``. Hours may pass 24. NaN gives an empty string."""
    if not math.isfinite(time):
        return ""
    minutes, second = divmod(round(abs(time)), 60)
    text = f"{'-' if round(time) < 0 else ''}{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{second:02d}" if seconds else text
