"""Turning a finished checkpoint into a long table (CSV, Parquet) or an OMX file, a chunk at a time."""

import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...core.progress import stage
from .request import MatrixRequest

Arrays = dict[str, Any]  # the checkpoint's Zarr arrays by name
ROWS_IN_A_BATCH = 1_000_000


def write_csv(path: Path, request: MatrixRequest, arrays: Arrays, record: dict[str, Any]) -> None:
    import pyarrow.csv

    plain = not re.search(r'[",\r\n]', "".join(request.from_ids + request.to_ids))
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none" if plain else "needed")
    with path.open("wb") as file:
        for batch in _long_table(request, arrays, record["units"], decimals=3):
            if file.tell() == 0:
                file.write(",".join(batch.column_names).encode() + b"\n")
            pyarrow.csv.write_csv(batch, file, options)


def write_parquet(path: Path, request: MatrixRequest, arrays: Arrays, record: dict[str, Any]) -> None:
    import pyarrow.parquet

    batches = _long_table(request, arrays, record["units"])
    first = next(batches)
    labels = [field.name for field in first.schema if pa.types.is_dictionary(field.type)]
    # Without Arrow's own schema the labels read back as plain text, not as categories.
    with pyarrow.parquet.ParquetWriter(
        path, first.schema, use_dictionary=labels, store_schema=False
    ) as writer:
        writer.write_table(first)
        for batch in batches:
            writer.write_table(batch)
        writer.add_key_value_metadata({"roadclock": json.dumps(record)})


def write_omx(path: Path, request: MatrixRequest, arrays: Arrays, record: dict[str, Any]) -> None:
    """Write one matrix for each layer. Ids are text, since tract ids do not fit the usual uint32."""
    import h5py

    layers = [f"p{layer:g}" if request.percentiles else layer.replace(":", "") for layer in request.layers]
    shape = request.shape[1:]
    chunks = (min(shape[0], max(1, 2**16 // shape[1])), shape[1])
    with (
        _FileForHdf5(path, "w+") as raw,
        h5py.File(raw, "w") as file,
        stage("Writing", len(arrays) * len(layers) * shape[0]) as advance,
    ):
        file.attrs.update(
            {key: np.bytes_(value) if isinstance(value, str) else value for key, value in record.items()}
        )
        file.attrs.update(OMX_VERSION=np.bytes_("0.2"), SHAPE=np.array(shape, np.int32))
        for name, ids in (("from_id", request.from_ids), ("to_id", request.to_ids)):
            file[f"lookup/{name}"] = np.array([text.encode() for text in ids])
        for name, array in arrays.items():
            for layer, label in enumerate(layers):
                matrix = file.create_dataset(f"data/{name}_{label}", shape, "float32", chunks=chunks)
                for origins in _chunks(array):
                    matrix[origins] = _in_units(name, array[layer, origins], record["units"])
                    raw.check()
                    advance(origins.stop - origins.start)
    raw.check()


class _FileForHdf5(io.FileIO):
    """A file that holds back its errors until it is asked. HDF5 crashes the process after a failed write."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        left = whole = memoryview(data).cast("B")
        try:
            while left and not self._error:
                left = left[super().write(left) :]
        except OSError as error:
            self._error = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._error = error
            return 0

    def check(self) -> None:
        if self._error:
            raise self._error


def _chunks(array: Any) -> list[slice]:
    origins, length = array.shape[1], array.chunks[1]
    return [slice(start, min(start + length, origins)) for start in range(0, origins, length)]


def _in_units(name: str, values: np.ndarray, units: str) -> np.ndarray:
    return values / np.float32(60) if name == "travel_time" and units == "min" else values


def _columns(
    request: MatrixRequest, arrays: Arrays, units: str
) -> Iterator[tuple[str | None, dict[str, tuple[str, int]]]]:
    """Yield each pass over the pairs: its departure, if shown, and each value column's array and layer.

    In minutes the names are r5py's, and like r5py's a table of one departure has no departure column.
    """
    title = "travel_time" if units == "min" else "seconds"
    if request.percentiles:
        yield (
            None,
            {f"{title}_p{label:g}": ("travel_time", layer) for layer, label in enumerate(request.layers)},
        )
        return
    for layer, label in enumerate(request.layers):
        columns = {title if name == "travel_time" else name: (name, layer) for name in arrays}
        yield None if units == "min" and request.shape[0] == 1 else label, columns


def _long_table(
    request: MatrixRequest, arrays: Arrays, units: str, decimals: int | None = None
) -> Iterator[pa.Table]:
    from_ids = pa.array(request.from_ids, pa.string())
    to_ids = pa.array(request.to_ids, pa.string())
    width = request.shape[2]
    passes = list(_columns(request, arrays, units))
    with stage("Writing", len(passes) * request.shape[1] * width) as advance:
        for departure, columns in passes:
            for origins in _chunks(arrays["travel_time"]):
                values = {
                    title: _in_units(name, arrays[name][layer, origins], units).ravel()
                    for title, (name, layer) in columns.items()
                }
                cells = (origins.stop - origins.start) * width
                for start in range(0, cells, ROWS_IN_A_BATCH):
                    origin, column = np.divmod(
                        np.arange(start, min(start + ROWS_IN_A_BATCH, cells), dtype=np.int32), width
                    )
                    table = {
                        "from_id": pa.DictionaryArray.from_arrays(origin + origins.start, from_ids),
                        "to_id": pa.DictionaryArray.from_arrays(column, to_ids),
                    }
                    if departure:
                        table["departure"] = pa.DictionaryArray.from_arrays(
                            np.zeros_like(origin), [departure]
                        )
                    for title, chunk in values.items():
                        part = chunk[start : start + ROWS_IN_A_BATCH]
                        table[title] = pa.array(
                            part if decimals is None else part.astype(float).round(decimals), from_pandas=True
                        )
                    yield pa.table(table)
                    advance(len(origin))
