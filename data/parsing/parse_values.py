"""Numbers, angles and yes-or-no answers as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from ...core.errors import InputError

_NOTHING = frozenset(("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", "\\n"))
_ANSWERS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x"), True) | dict.fromkeys(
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
    """Say whether a cell holds no value. Ids are never asked: ``NA`` is a good id."""
    return text.strip().lower() in _NOTHING


def decimal_mark(texts: Iterable[str]) -> str:
    """Return the decimal mark that the numbers among ``texts`` prove, or an empty string."""
    marks = {
        match[1]
        for text in map(_tidy, texts)
        if (match := re.fullmatch(r"[+-]?\d*([.,])\d+", text)) and not _THOUSANDS_OR_DECIMAL.fullmatch(text)
    }
    return marks.pop() if len(marks) == 1 else ""


def parse_number(text: str, mark: str = "") -> float:
    """Return a finite number. ``mark`` is the table's decimal mark, which settles ``1,234``."""
    tidy = _tidy(text).strip("$€£ ")
    if tidy.endswith("%"):
        return parse_number(tidy.rstrip("% "), mark) / 100
    if _THOUSANDS_OR_DECIMAL.fullmatch(tidy):
        if tidy[-4] == "," and not mark:
            raise InputError(
                f"{text!r} is ambiguous. Write {tidy.replace(',', '')} or {tidy.replace(',', '.')}"
            )
        if mark and tidy[-4] != mark:
            tidy = tidy[:-4] + tidy[-3:]
    elif decimal := next((point for point, pattern in _GROUPED.items() if pattern.fullmatch(tidy)), None):
        tidy = re.sub(rf"[^\d+{decimal}-]", "", tidy)
    tidy = tidy.replace(",", ".")
    if not _NUMBER.fullmatch(tidy) or not math.isfinite(float(tidy)):
        raise InputError(f"{text[:60]!r} is not a number")
    return float(tidy)


def parse_coordinate(text: str, mark: str = "") -> float:
    """Return a coordinate given as a number, or as an angle such as ``76°36'W``."""
    tidy = _tidy(text)
    if _THOUSANDS_OR_DECIMAL.fullmatch(tidy):  # degrees do not run to thousands
        return float(tidy.replace(",", "."))
    match = _ANGLE.fullmatch(tidy.replace(",", "."))
    if match is None or (match["lead"] and match["trail"]):
        return parse_number(text, mark)
    degrees = (
        float(match["degrees"]) + float(match["minutes"] or 0) / 60 + float(match["seconds"] or 0) / 3600
    )
    return -degrees if (match["lead"] or match["trail"]) in ("s", "w", "-") else degrees


def parse_answer(text: str) -> bool:
    """Return the meaning of yes, no, true, false, 1, 0 and the like."""
    if _tidy(text) not in _ANSWERS:
        raise InputError(f"{text[:60]!r} is neither yes nor no")
    return _ANSWERS[_tidy(text)]


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lstrip("'").lower().replace("−", "-").replace("–", "-")
