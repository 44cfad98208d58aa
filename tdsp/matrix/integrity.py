"""Checking that a stored matrix is complete. Lost cells would otherwise read as pairs with no route."""

import json
import logging
import math
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError

log = logging.getLogger(__name__)

_BLOSC_HEADER = 16  # bytes, of which the last four give the chunk's length


def damaged(path: object, cause: object) -> InputError:
    return InputError(f"{path} is damaged: {cause}. Copy it again, or compute the matrix again")


def check_zarr(path: Path) -> None:
    """Refuse a store whose chunks are missing or cut short."""
    import zarr

    group = zarr.open_group(path, mode="r", use_consolidated=False)
    if "travel_time" not in group and (path / "travel_time").is_dir():
        raise damaged(path, "travel_time has lost its description")
    arrays = dict(group.arrays())
    own = "travel_time" in arrays and "format_version" in arrays["travel_time"].attrs
    for name, array in arrays.items():
        files = chunk_files(path / name, array, ())
        present = [file for file in files if file.exists()]
        if broken := [file for file in present if not is_whole(file, array)]:
            raise damaged(path, f"its chunk {broken[0].relative_to(path).as_posix()} is cut short")
        if name == "travel_time" or (own and array.dtype.kind not in "iuf"):
            _check_count(path, name, len(present), len(files), own and group.metadata.zarr_format == 2)


def chunk_files(folder: Path, array: Any, region: tuple[slice, ...]) -> list[Path]:
    """Return the files of a Zarr array that hold a region. Dimensions that it leaves out are taken whole."""
    spans = [*region, *[slice(None)] * (array.ndim - len(region))]
    numbers: list[Iterable[int]] = []
    for span, length, step in zip(spans, array.shape, array.shards or array.chunks, strict=True):
        start, stop, _ = span.indices(length)
        numbers.append(range(start // step, math.ceil(stop / step)))
    return [folder / array.metadata.encode_chunk_key(chunk) for chunk in product(*numbers)]


def is_whole(file: Path, array: Any) -> bool:
    """Say whether a chunk is there to its end. Blosc would read past the end of one that is not."""
    length = file.stat().st_size if file.exists() else 0
    if (
        not length
        or array.shards
        or not any("Blosc" in type(each).__name__ for each in array.compressors[-1:])
    ):
        return length > 0
    with file.open("rb") as chunk:
        header = chunk.read(_BLOSC_HEADER)
    return len(header) == _BLOSC_HEADER and int.from_bytes(header[-4:], "little") == length


def check_omx(path: Path, file: Any, names: Iterable[str]) -> None:
    """Refuse an open OMX file if cells of these matrices were never written. They would read as 0."""
    for name in names:
        matrix = file["data"][name]
        if matrix.chunks:
            count = math.prod(math.ceil(a / b) for a, b in zip(matrix.shape, matrix.chunks, strict=True))
            _check_count(path, name, matrix.id.get_num_chunks(), count, "format_version" in file.attrs)
        else:
            _check_count(path, name, int(matrix.id.get_storage_size() > 0), 1, own=False)


def check_csv_ending(path: Path) -> None:
    """Refuse a table that `matrix` wrote if it stops in the middle of a line."""
    if _has_record(path) and path.exists():
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 2, 0))
            if b"\n" not in file.read():
                raise damaged(path, "it is cut short in the middle of a row")


def check_last_rows(path: Path, layer: Ints, origin: Ints, destination: Ints) -> None:
    """Refuse a long table that lists every pair in turn, but stops before the last.

    Each column is numbered in order of first appearance. A table from another program may leave out pairs
    that have no route, so it gets only a warning.
    """
    shape = [int(column.max(initial=0)) + 1 for column in (layer, origin, destination)]
    cell = (layer * shape[1] + origin) * shape[2] + destination
    missing = math.prod(shape) - len(cell)
    if missing and np.array_equal(cell, np.arange(len(cell))):
        if _has_record(path):
            raise damaged(path, f"it is cut short by at least {missing:,} rows")
        log.warning(
            "%s may be cut short: it has every pair but the last %d, which get no route.", path, missing
        )


def _has_record(path: Path) -> bool:
    """Say whether the record that `matrix` writes lies beside a CSV file."""
    try:
        return "format_version" in json.loads(Path(f"{path}.json").read_bytes())
    except (OSError, ValueError, TypeError):
        return False


def _check_count(path: Path, name: str, present: int, count: int, own: bool) -> None:
    """`matrix` writes every chunk. Other programs leave out those that hold nothing but the fill value."""
    absent = f"{count - present:,} of {count:,} chunks of {name} are missing"
    if present < count and (own or not present):
        raise damaged(path, absent)
    if present < count:
        log.warning("%s: %s. Unless they were left out for holding no times, it is damaged.", path, absent)
