"""Users' text in a plan's CSV files. An apostrophe goes before any that a spreadsheet would run as a formula.

Text that already has apostrophes before such a start gets one more, so the step can always be undone.
"""

import logging
import re
from collections.abc import Iterable

import pandas as pd

from ...core.errors import first_few

log = logging.getLogger(__name__)

_FORMULA = re.compile(r"[\t\r]|\s*[=+@-].", re.DOTALL)
_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_PHONE = re.compile(
    r"\+ ?\(?\d(?!.*([=|!]|[a-z]\())", re.IGNORECASE | re.DOTALL
)  # with no call or link in it
_ID_COLUMN = re.compile(r"(.*_)?(id|place)")
_CONTROL = re.compile(r"[\0-\x06\r\x1a]")  # which the reader of ordinary tables drops, changes or refuses


def escape(table: pd.DataFrame, name: str) -> tuple[pd.DataFrame, list[str]]:
    """Return a table that is safe in a spreadsheet, and the columns that changed. Ids only draw a warning."""
    safe, changed, ids = table.copy(), [], []
    for position, column in enumerate(map(str, table.columns)):
        cells = table.iloc[:, position]
        risky = [text for text in _texts(cells) if _needs_apostrophe(text, column)]
        if _ID_COLUMN.fullmatch(column):
            ids += [repr(text) for text in risky if not text.startswith("'")]
        elif risky:
            safe.isetitem(position, _replaced(cells, {text: f"'{text}" for text in risky}))
            changed.append(column)
    if ids:
        shown = first_few(dict.fromkeys(ids), 5)
        log.warning("%s: a spreadsheet may run these ids as formulas: %s. Open plan.xlsx there.", name, shown)
    return safe, changed


def unescape(table: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Return a table as it was before `escape` changed these columns."""
    table, columns = table.copy(), set(columns)
    for position, column in enumerate(table.columns):
        if column in columns:
            cells = table.iloc[:, position]
            marked = (text for text in _texts(cells) if text.startswith("'"))
            originals = {text: text[1:] for text in marked if _needs_apostrophe(text, column)}
            table.isetitem(position, _replaced(cells, originals))
    return table


def has_control_characters(table: pd.DataFrame) -> bool:
    return any(_CONTROL.search("".join(_texts(cells))) for _, cells in table.items())


def _needs_apostrophe(text: str, column: str) -> bool:
    text = text.lstrip("'")
    is_harmless = _NUMBER.fullmatch(text) or (column == "phone" and _PHONE.match(text))
    return bool(_FORMULA.match(text)) and not is_harmless


def _texts(cells: pd.Series) -> list[str]:
    is_text = cells.dtype.kind in "OU"
    return list(dict.fromkeys(cell for cell in cells.tolist() if isinstance(cell, str))) if is_text else []


def _replaced(cells: pd.Series, texts: dict[str, str]) -> pd.Series:
    return cells.map(lambda cell: texts.get(cell, cell) if isinstance(cell, str) else cell)
