"""Opening a travel-time matrix that the user brings in place of a road network."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...data.model.matrix_size import check_matrix_size
from ...data.parsing.table import Table, read_table
from . import integrity

_COLUMNS = {
    "from_id": ("origin", "origin_id"),
    "to_id": ("destination", "destination_id"),
    "departure": ("departure_time",),
    "seconds": ("duration_s", "travel_time_s"),
    "minutes": ("travel_time",),  # as r5py writes it
}
_SECONDS_IN = {"s": 1, "seconds": 1, "min": 60, "minutes": 60}


def open_matrix(source: Any) -> Any:
    """Return ``source`` as a DataArray of seconds, or None if it is no matrix and so may be a network.

    A matrix is a DataArray, a long table with ``from_id`` and ``to_id``, or a file that `matrix` wrote.
    """
    kind = type(source).__name__
    if kind in ("DataArray", "Dataset"):
        return _in_seconds(source, "the matrix")
    if kind == "DataFrame":
        return _from_table(read_table(source, "matrix", _COLUMNS))
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(source).expanduser()
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv", ".xlsx") or (suffix == ".parquet" and not _has_geometry(path)):
        integrity.check_csv_ending(path)
        return _from_table(read_table(path, "matrix", _COLUMNS))
    if suffix not in (".zarr", ".omx"):
        return None
    if not path.exists():
        raise InputError(f"{path}: no such file")
    try:
        return _in_seconds(_read_zarr(path) if suffix == ".zarr" else _read_omx(path), path.name)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # each codec has errors of its own
        raise InputError(f"{path} cannot be read. It is damaged, or it is no matrix ({error})") from error


def _in_seconds(matrix: Any, name: str) -> Any:
    if type(matrix).__name__ == "Dataset":
        if "travel_time" not in matrix:
            raise InputError(f"{name} has no variable named travel_time")
        matrix = matrix["travel_time"]
    if matrix.dtype.kind == "m":
        return matrix / np.timedelta64(1, "s")
    unit = matrix.attrs.get("units", "s")
    if unit not in _SECONDS_IN or matrix.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers of seconds or minutes, not {matrix.dtype} in {unit!r}")
    return matrix if _SECONDS_IN[unit] == 1 else (matrix * _SECONDS_IN[unit]).assign_attrs(units="s")


def _has_geometry(path: Path) -> bool:
    import pyarrow.parquet

    try:
        return b"geo" in (pyarrow.parquet.read_schema(path).metadata or {})
    except ValueError as error:
        raise InputError(f"{path} cannot be read. It is damaged, or it is not Parquet ({error})") from error
    except OSError:
        return False  # the table reader says what is wrong with it


def _from_table(table: Table) -> Any:
    """Turn a long table into a matrix. A pair that the table leaves out has no route."""
    import xarray

    column = "minutes" if table.has("minutes") and not table.has("seconds") else "seconds"
    table.require("from_id", "to_id", column)
    table.finish()
    values = table.numbers(column, default=np.nan, low=0) * _SECONDS_IN[column]
    times = table.clock("departure") if table.has("departure") else np.zeros(len(table))
    ends, ids = pd.factorize(np.array(table.text("from_id") + table.text("to_id"), object))
    table.finish()
    layer, departures = pd.factorize(times, sort=True)
    shape = (len(departures), len(ids), len(ids))
    check_matrix_size(table.name, shape)
    cell = np.ravel_multi_index((layer, ends[: len(table)], ends[len(table) :]), shape)
    for position in np.flatnonzero(pd.Index(cell).duplicated())[:1000]:
        table.fault(position, "to_id", "an earlier row has the same pair and departure")
    table.finish()
    if table.path is not None:
        columns = layer, ends[: len(table)], ends[len(table) :]
        integrity.check_last_rows(table.path, *(pd.factorize(column)[0] for column in columns))
    seconds = np.full(shape, np.nan, np.float32)
    seconds.flat[cell] = values
    return xarray.DataArray(seconds, {"departure": departures, "from_id": ids, "to_id": ids})


def _read_zarr(path: Path) -> Any:
    import xarray

    integrity.check_zarr(path)
    stored = xarray.open_dataset(path, engine="zarr", consolidated=False, decode_timedelta=False)
    for values in stored.data_vars.values():
        values.encoding["source"] = str(path)  # its cells are read later, and an error then must name it
    return stored


def _read_omx(path: Path) -> Any:
    """Read the matrices named by departure, as ``travel_time_0800`` is, or else the file's only matrix."""
    import h5py
    import xarray

    with h5py.File(path, "r") as file:
        names, lookups = list(file["data"]), dict(file.get("lookup", {}))
        timed = (re.fullmatch(r"travel_time_(\d\d)(\d\d)(\d\d)?", name) for name in names)
        layers = {":".join(filter(None, match.groups())): match[0] for match in timed if match}
        if not layers and len(names) != 1:
            raise InputError(
                f"{path}: its matrices {', '.join(names[:5])} are not named as travel_time_0800 is"
            )
        if "from_id" not in lookups and len(lookups) != 1:
            raise InputError(f"{path} needs the lookups from_id and to_id, or a single one for both")
        layers = layers or {"00:00": names[0]}
        labels = {
            side: [_text(label) for label in lookups.get(side, next(iter(lookups.values())))[:]]
            for side in ("from_id", "to_id")
        }
        check_matrix_size(path.name, (len(layers), *map(len, labels.values())))
        integrity.check_omx(path, file, layers.values())
        seconds = np.array([file["data"][name] for name in layers.values()], np.float32)
        units = _text(file.attrs.get("units", "s"))
    return xarray.DataArray(seconds, {"departure": list(layers), **labels}, attrs={"units": units})


def _text(label: Any) -> str:
    return label.decode() if isinstance(label, bytes) else str(label)
