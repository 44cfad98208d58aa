"""Writing and reading a plan folder's tables. A plan from another program needs only the main columns."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.output import PathLike, write_csv
from ..model.plan import COST_PARTS, STOP_COLUMNS, UNSERVED_COLUMNS, PlanRecord, plan_record
from ..parsing.headers import Columns
from ..parsing.table import MAX_ROWS, Source, Table, read_table
from ..parsing.text_file import read_text
from .formula_escaping import escape, has_control_characters, unescape

# Version 2 adds `escaped_columns` and keeps control characters. A plan that needs neither is of version 1.
FORMAT_VERSION = 2
_TIMES = ("arrival_s", "start_s", "departure_s")
Escaped = dict[str, list[str]] | None  # each file's columns that `escape` changed. None in version 1


def write_tables(record: PlanRecord, folder: Path, others: Mapping[str, pd.DataFrame] | None = None) -> None:
    """Write stops.csv, unserved.csv and summary.json, and a CSV file for each of the ``others``."""
    stops = record.stops.assign(**{column: record.stops[column].map("{:.3f}".format) for column in _TIMES})
    escaped: dict[str, list[str]] = {}
    form: dict[str, Any] = {"format_version": 1}
    for name, table in {"stops": stops, "unserved": record.unserved, **(others or {})}.items():
        path = folder / f"{name}.csv"
        safe, columns = escape(table, path.name)
        escaped |= {path.name: columns} if columns else {}
        write_csv(safe, path)
        if columns or has_control_characters(safe):
            form = {"format_version": FORMAT_VERSION, "escaped_columns": escaped}
    write_json({**form, **record.summary, **form}, folder / "summary.json")


def write_json(content: dict[str, Any], path: Path) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, default=lambda number: number.item())
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def read_tables(folder: PathLike) -> PlanRecord:
    """Read a plan folder. Only its format is checked here. The checker tests the plan itself."""
    path = Path(folder).expanduser()
    if not path.is_dir():
        raise InputError(f"{folder}: no such plan folder")
    summary, escaped = _read_summary(path / "summary.json")
    stop_rows = _read_csv(path / "stops.csv", STOP_COLUMNS, escaped)
    unserved_rows = _read_csv(path / "unserved.csv", UNSERVED_COLUMNS, escaped)
    stop_rows.require(*STOP_COLUMNS[:-2])
    unserved_rows.require(*UNSERVED_COLUMNS)
    stops = _with_other_columns(
        stop_rows,
        **{column: stop_rows.text(column) for column in ("vehicle_id", "kind", "trip_id")},
        sequence=stop_rows.numbers("sequence", low=0, high=1e15, whole=True),
        **{column: stop_rows.numbers(column, low=-1e15, high=1e15) for column in _TIMES},
        **{column: stop_rows.coordinates(column, np.nan) for column in ("lon", "lat")},
    )
    unserved = _with_other_columns(
        unserved_rows,
        **{column: unserved_rows.text(column) for column in ("trip_id", "outcome", "reason")},
        cost=unserved_rows.numbers("cost", 0.0),
    )
    stop_rows.finish(unserved_rows)
    driven = np.lexsort((stops["sequence"], pd.factorize(stops["vehicle_id"])[0]))
    return plan_record(stops.iloc[driven], unserved, summary)


def read_driven_tables(folder: PathLike) -> dict[str, pd.DataFrame]:
    """Return the ticks and the events of a driven day as they are written, so that a copy keeps them."""
    paths = {name: Path(folder, f"{name}.csv").expanduser() for name in ("ticks", "events")}
    _, escaped = _read_summary(Path(folder, "summary.json").expanduser())
    return {name: _read_csv(path, ("time",), escaped).frame for name, path in paths.items() if path.is_file()}


def read_events_table(source: Source, columns: Columns, max_rows: int) -> Table:
    """Read a table of events. If it is the events.csv of a plan folder, its text is restored."""
    if isinstance(source, str | os.PathLike) and (path := Path(source).expanduser()).name == "events.csv":
        try:
            _, escaped = _read_summary(path.with_name("summary.json"))
        except InputError:  # the file is not in a plan folder
            escaped = None
        if escaped is not None:
            return _read_csv(path, columns, escaped, max_rows)
    return read_table(source, "events", columns, max_rows=max_rows)


def _read_csv(
    path: Path, columns: Columns | tuple[str, ...], escaped: Escaped, max_rows: int = MAX_ROWS
) -> Table:
    known = columns if isinstance(columns, Mapping) else dict.fromkeys(columns, ())
    verbatim = escaped is not None
    table = read_table(path, path.stem, known, max_rows=max_rows, trust_quotes=True, verbatim=verbatim)
    if escaped and path.name in escaped:
        table.frame = unescape(table.frame, escaped[path.name])
    return table


def _with_other_columns(table: Table, **columns: Any) -> pd.DataFrame:
    frame = table.frame.loc[:, ~table.frame.columns.duplicated()]
    return pd.DataFrame(
        columns | {header: frame[header] for header in table.unknown_headers() if header not in columns}
    )


def _read_summary(path: Path) -> tuple[dict[str, Any], Escaped]:
    text = read_text(path)
    try:
        summary = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from error
    if not isinstance(summary, dict) or not isinstance(summary.get("cost"), dict):
        raise InputError(f"{path} must hold an object with trips, served, vehicles and cost")
    if (version := summary.pop("format_version", 1)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} is of format version {version}, and this roadclock reads up to {FORMAT_VERSION}. "
            "Upgrade roadclock"
        )
    cost = summary["cost"]
    needed: dict[str, Any] = {key: summary.get(key) for key in ("trips", "served", "vehicles")} | {
        "cost.total": cost.get("total")
    }
    needed |= {f"cost.{part}": cost[part] for part in COST_PARTS if part in cost}
    wrong = [
        key for key, value in needed.items() if type(value) not in (int, float) or not abs(value) < 1e300
    ]
    if wrong:
        raise InputError(f"{path}: a number is needed for {', '.join(wrong)}")
    if version == 1:
        return summary, None
    escaped = summary.pop("escaped_columns", {})
    if not isinstance(escaped, dict) or not all(
        isinstance(columns, list) and all(isinstance(name, str) for name in columns)
        for columns in escaped.values()
    ):
        raise InputError(f"{path}: escaped_columns must give a list of columns for each file")
    return summary, escaped
