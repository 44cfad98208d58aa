"""Running a job to its end, here or on a cluster, into memory or into a file."""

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
from .request import MOST_CELLS_IN_A_BLOCK, Block, Job, Values, Worker
from .rows import combined

if TYPE_CHECKING:
    from collections.abc import Generator

    from xarray import DataArray

    from .checkpoint import Draft

BYTES_FOR_A_CELL_IN_WORK = 20  # a block, the one before it, and the copies made on the way to disk
BYTES_FOR_A_CELL_ON_DISK = {".zarr": 4, ".parquet": 11, ".omx": 8, ".csv": 32}  # the draft included


class Machines(NamedTuple):
    """Where blocks are computed: by ``client``'s Dask cluster if there is one, or else by threads here."""

    engine: Engine
    threads: int
    client: Any


def in_memory(job: Job, machines: Machines) -> "DataArray":
    import xarray

    needed, free = 4 * math.prod(job.shape) * (1 + job.distances), psutil.virtual_memory().available
    if needed > 0.8 * free:
        raise InputError(
            f"{_size(job)} needs {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB of memory is free. "
            "Stream it to a file with write_matrix, or ask for less"
        )
    if machines.client is None and not job.percentiles:
        [(_, (seconds, metres, accuracy))] = _computed(job, machines, [job.whole])
    else:
        seconds, parts = np.empty(job.shape, np.float32), []
        metres = np.empty_like(seconds) if job.distances else None
        for block, values in _computed(job, machines, job.blocks(MOST_CELLS_IN_A_BLOCK)):
            seconds[job.region(block)] = values.seconds
            if metres is not None:
                metres[job.region(block)] = values.metres
            parts.append(values.accuracy)
        accuracy = combined(parts)
    coordinates: dict[str, Any] = dict(
        zip(job.dimensions, (job.layers, job.from_ids, job.to_ids), strict=True)
    )
    if metres is not None:
        coordinates["metres"] = job.dimensions, metres, {"units": "m"}
    return xarray.DataArray(seconds, coordinates, job.dimensions, "travel_time", job.record(accuracy))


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


def to_file(job: Job, machines: Machines, out: Path, memory: float, minutes: bool) -> dict[str, Any]:
    """Write the matrix whole or not at all, and return its record."""
    from .checkpoint import Draft

    _check_disk(job, out)
    draft = Draft(out, job, _blocks_within(job, memory))
    try:
        with explaining_full_disk(out):
            draft.open()
            with closing(_computed(job, machines, draft.missing())) as computed:
                for block, values in computed:
                    draft.write(block, values)
            record = draft.record() | {"units": "min" if minutes else "s"}
            _finish(draft, job, record, out)
    except BaseException:
        draft.abandon()
        raise
    draft.remove()
    return record


def _finish(draft: "Draft", job: Job, record: dict[str, Any], out: Path) -> None:
    """Turn a draft that has every block into the output."""
    from . import formats

    suffix = out.suffix.lower()
    if suffix == ".zarr":
        draft.label()
        with whole_folder(out, replace=True) as folder:
            folder.rmdir()
            draft.store.rename(folder)
        return
    write = {".csv": formats.write_csv, ".parquet": formats.write_parquet, ".omx": formats.write_omx}[suffix]
    finished = draft.folder / out.name  # so that a kill leaves nothing outside the draft
    try:
        write(finished, job, draft.arrays, record)
        if suffix == ".csv":  # which has no place of its own for the record
            with whole_file(f"{out}.json") as beside:
                beside.write_text(json.dumps(record, indent=2) + "\n")
        finished.replace(out)
    finally:
        finished.unlink(missing_ok=True)


def _computed(job: Job, machines: Machines, blocks: list[Block]) -> "Generator[tuple[Block, Values]]":
    if not blocks:
        return
    worker = Worker(job, machines.engine, machines.threads)
    if machines.client is None:
        worker.prepare(machines.threads)
    with stage("Travel times", sum(block.rows for block in blocks)) as advance:
        if machines.client is None:
            yield from ((block, worker.compute(block, advance)) for block in blocks)
        else:
            from .cluster import on_cluster

            for block, values in on_cluster(machines.client, job, blocks):
                advance(block.rows)
                yield block, values


def _blocks_within(job: Job, memory: float) -> list[Block]:
    each = BYTES_FOR_A_CELL_IN_WORK * (1 + job.distances)
    blocks = job.blocks(int(memory // each))
    least = blocks[0].rows * len(job.destinations) * each
    if least > memory:
        raise InputError(f"a memory budget of {memory:,.0f} bytes is too small: one block needs {least:,}")
    return blocks


def _check_disk(job: Job, out: Path) -> None:
    needed = math.prod(job.shape) * (1 + job.distances) * BYTES_FOR_A_CELL_ON_DISK[out.suffix.lower()]
    free = shutil.disk_usage(next(folder for folder in out.parents if folder.exists())).free
    # A run that resumes has that much already.
    drafts = out.parent.glob(glob.escape(out.name) + ".unfinished-*")
    free += sum(path.stat().st_size for draft in drafts for path in draft.rglob("*"))
    if needed > free:
        unit, size = ("GB", 1e9) if needed > 1e9 else ("MB", 1e6)
        raise InputError(
            f"{out}: {_size(job)} needs about {needed / size:,.1f} {unit} of disk, "
            f"and {free / size:,.1f} {unit} is free"
        )


def _size(job: Job) -> str:
    return "a matrix of " + " × ".join(f"{length:,}" for length in job.shape)
