"""Computing a whole matrix, on this machine or a cluster, into memory or into a file."""

import glob
import json
import math
import shutil
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import psutil

from ...core.errors import InputError
from ...core.output import explaining_full_disk, whole_file, whole_folder
from ...core.progress import stage
from ..engine import Engine
from .request import MOST_CELLS_IN_A_BLOCK, Block, BlockValues, MatrixRequest, Worker
from .rows import combined

if TYPE_CHECKING:
    from collections.abc import Generator

    from xarray import DataArray

    from .checkpoint import Checkpoint

BYTES_FOR_A_CELL_IN_WORK = 20  # a block, the one before it, and the copies made on the way to disk
BYTES_FOR_A_CELL_ON_DISK = {".zarr": 4, ".parquet": 11, ".omx": 8, ".csv": 32}  # the checkpoint included


class Executor(NamedTuple):
    """Where blocks are computed: by ``client``'s Dask cluster if there is one, or else by threads here."""

    engine: Engine
    threads: int
    client: Any


def in_memory(request: MatrixRequest, executor: Executor) -> "DataArray":
    import xarray

    needed, free = 4 * math.prod(request.shape) * (1 + request.distances), psutil.virtual_memory().available
    if needed > 0.8 * free:
        raise InputError(
            f"{_size(request)} needs {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB of memory is free. "
            "Stream it to a file with write_matrix, or ask for less"
        )
    if executor.client is None and not request.percentiles:
        [(_, (seconds, metres, accuracy))] = _computed(request, executor, [request.whole])
    else:
        seconds, parts = np.empty(request.shape, np.float32), []
        metres = np.empty_like(seconds) if request.distances else None
        for block, values in _computed(request, executor, request.blocks(MOST_CELLS_IN_A_BLOCK)):
            seconds[request.region(block)] = values.seconds
            if metres is not None:
                metres[request.region(block)] = values.metres
            parts.append(values.accuracy)
        accuracy = combined(parts)
    coordinates: dict[str, Any] = dict(
        zip(request.dimensions, (request.layers, request.from_ids, request.to_ids), strict=True)
    )
    if metres is not None:
        coordinates["metres"] = request.dimensions, metres, {"units": "m"}
    return xarray.DataArray(seconds, coordinates, request.dimensions, "travel_time", request.record(accuracy))


def check_output(out: Path, minutes: bool) -> None:
    """Refuse an output that could not be written, before any work is done."""
    suffix = out.suffix.lower()
    if suffix not in BYTES_FOR_A_CELL_ON_DISK:
        raise InputError(f"{out}: the name must end in one of {', '.join(BYTES_FOR_A_CELL_ON_DISK)}")
    if suffix != ".zarr":
        if out.is_dir():
            raise InputError(f"{out} is a folder, and the name of a file is needed")
    elif minutes:
        raise InputError(f"{out}: a Zarr store is always in seconds. Write minutes as .csv, .parquet or .omx")
    elif out.is_file() or (
        out.is_dir() and any(out.iterdir()) and not (out / "travel_time" / ".zarray").exists()
    ):
        raise InputError(
            f"{out} exists and is not a travel-time matrix, so it is left alone. Choose another name"
        )


def to_file(
    request: MatrixRequest, executor: Executor, out: Path, memory: float, minutes: bool
) -> dict[str, Any]:
    """Write the matrix whole or not at all, and return its record."""
    from .checkpoint import Checkpoint

    _check_disk(request, out)
    checkpoint = Checkpoint(out, request, _blocks_within(request, memory))
    try:
        with explaining_full_disk(out):
            checkpoint.open()
            with closing(_computed(request, executor, checkpoint.missing())) as computed:
                for block, values in computed:
                    checkpoint.write(block, values)
            record = checkpoint.record() | {"units": "min" if minutes else "s"}
            _finish(checkpoint, request, record, out)
    except BaseException:
        checkpoint.abandon()
        raise
    checkpoint.remove()
    return record


def _finish(checkpoint: "Checkpoint", request: MatrixRequest, record: dict[str, Any], out: Path) -> None:
    """Turn a checkpoint that has every block into the output."""
    from . import formats

    suffix = out.suffix.lower()
    if suffix == ".zarr":
        checkpoint.label()
        with whole_folder(out, replace=True) as folder:
            folder.rmdir()
            checkpoint.store.rename(folder)
        return
    write = {".csv": formats.write_csv, ".parquet": formats.write_parquet, ".omx": formats.write_omx}[suffix]
    finished = checkpoint.folder / out.name  # so that a kill leaves nothing outside the checkpoint
    try:
        write(finished, request, checkpoint.arrays, record)
        if suffix == ".csv":  # which has no place of its own for the record
            with whole_file(f"{out}.json") as beside:
                beside.write_text(json.dumps(record, indent=2) + "\n")
        finished.replace(out)
    finally:
        finished.unlink(missing_ok=True)


def _computed(
    request: MatrixRequest, executor: Executor, blocks: list[Block]
) -> "Generator[tuple[Block, BlockValues]]":
    if not blocks:
        return
    worker = Worker(request, executor.engine, executor.threads)
    if executor.client is None:
        worker.prepare(executor.threads)
    with stage("Travel times", sum(block.rows for block in blocks)) as advance:
        if executor.client is None:
            yield from ((block, worker.compute(block, advance)) for block in blocks)
        else:
            from .cluster import on_cluster

            for block, values in on_cluster(executor.client, request, blocks):
                advance(block.rows)
                yield block, values


def _blocks_within(request: MatrixRequest, memory: float) -> list[Block]:
    each = BYTES_FOR_A_CELL_IN_WORK * (1 + request.distances)
    blocks = request.blocks(int(memory // each))
    least = blocks[0].rows * len(request.destinations) * each
    if least > memory:
        raise InputError(f"a memory budget of {memory:,.0f} bytes is too small: one block needs {least:,}")
    return blocks


def _check_disk(request: MatrixRequest, out: Path) -> None:
    needed = math.prod(request.shape) * (1 + request.distances) * BYTES_FOR_A_CELL_ON_DISK[out.suffix.lower()]
    free = shutil.disk_usage(next(folder for folder in out.parents if folder.exists())).free
    # A run that resumes has that much already.
    checkpoints = out.parent.glob(glob.escape(out.name) + ".unfinished-*")
    free += sum(path.stat().st_size for checkpoint in checkpoints for path in checkpoint.rglob("*"))
    if needed > free:
        unit, size = ("GB", 1e9) if needed > 1e9 else ("MB", 1e6)
        raise InputError(
            f"{out}: {_size(request)} needs about {needed / size:,.1f} {unit} of disk, "
            f"and {free / size:,.1f} {unit} is free"
        )


def _size(request: MatrixRequest) -> str:
    return "a matrix of " + " × ".join(f"{length:,}" for length in request.shape)
