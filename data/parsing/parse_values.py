"""Numbers, angles and yes-or-no answers as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from ...core.errors import InputError

_EMPTY_TEXTS = frozenset(
    ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", "\\n")
)
_BOOLEANS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x"), True) | dict.fromkeys(
    ("0", "0.0", "false", "f", "no", "n"), False
)
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d*)?"),
}
_ANGLE = re.compile(
    r"""(?P<lead>[nsew-])?\ ?(?P<degrees>\d+(?:\.\d+)?)\ ?
    (?:[°o]\ ?(?:(?P<minutes>\d+(?:\.\d+)?)\ ?['′’]\ ?(?:(?P<seconds>\d+(?:\.\d+)?)\ ?(?:["”]|['′]{2}))?)?)?
    \ ?(?P<trail>[nsew])?""",
    re.VERBOSE,
)


def is_empty(text: str) -> bool:
    """Say whether a cell holds no value. This is not used for ids, because ``NA`` is a valid id."""
    return text.strip().lower() in _EMPTY_TEXTS


def decimal_mark(texts: Iterable[str]) -> str:
    """Return the decimal mark that the numbers among ``texts`` use, or an empty string if it is unclear."""
    marks = {
        match[1]
        for text in map(_normalised, texts)
        if (match := re.fullmatch(r"[+-]?\d*([.,])\d+", text)) and not _THOUSANDS_OR_DECIMAL.fullmatch(text)
    }
    return marks.pop() if len(marks) == 1 else ""


def parse_number(text: str, mark: str = "") -> float:
    """Return a finite number. ``mark`` is the table's decimal mark, which decides how to read ``1,234``."""
    cleaned = _normalised(text).strip("$€£ ")
    if cleaned.endswith("%"):
        return parse_number(cleaned.rstrip("% "), mark) / 100
    if _THOUSANDS_OR_DECIMAL.fullmatch(cleaned):
        if cleaned[-4] == "," and not mark:
            raise InputError(
                f"{text!r} is ambiguous. Write {cleaned.replace(',', '')} or {cleaned.replace(',', '.')}"
            )
        if mark and cleaned[-4] != mark:
            cleaned = cleaned[:-4] + cleaned[-3:]
    elif decimal := next((point for point, pattern in _GROUPED.items() if pattern.fullmatch(cleaned)), None):
        cleaned = re.sub(rf"[^\d+{decimal}-]", "", cleaned)
    cleaned = cleaned.replace(",", ".")
    if not _NUMBER.fullmatch(cleaned) or not math.isfinite(float(cleaned)):
        raise InputError(f"{text[:60]!r} is not a number")
    return float(cleaned)


def parse_coordinate(text: str, mark: str = "") -> float:
    """Return a coordinate given as a number, or as an angle such as ``76°36'W``."""
    cleaned = _normalised(text)
    if _THOUSANDS_OR_DECIMAL.fullmatch(cleaned):  # degrees do not run to thousands
        return float(cleaned.replace(",", "."))
    match = _ANGLE.fullmatch(cleaned.replace(",", "."))
    if match is None or (match["lead"] and match["trail"]):
        return parse_number(text, mark)
    degrees = (
        float(match["degrees"]) + float(match["minutes"] or 0) / 60 + float(match["seconds"] or 0) / 3600
    )
    return -degrees if (match["lead"] or match["trail"]) in ("s", "w", "-") else degrees


def parse_boolean(text: str) -> bool:
    """Return the meaning of yes, no, true, false, 1, 0 and the like."""
    if _normalised(text) not in _BOOLEANS:
        raise InputError(f"{text[:60]!r} is neither yes nor no")
    return _BOOLEANS[_normalised(text)]


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lstrip("'").lower().replace("−", "-").replace("–", "-")
