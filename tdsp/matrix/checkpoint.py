"""A matrix on its way to disk: a Zarr store filled block by block, which a later run can take up again.

It lies beside the output in a folder named ``<output>.unfinished-<digest>``. The digest covers the inputs and
the cut into blocks, so changed inputs find no draft. A block counts once its receipt is written, and the
store gets the metadata that lets xarray open it only when every block has one.
"""

import glob
import hashlib
import json
import logging
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr

from ...core.errors import InputError
from ...core.output import whole_file
from .integrity import chunk_files, is_whole
from .request import Block, Job, Values
from .rows import Accuracy, combined

log = logging.getLogger(__name__)

# Zarr's format 2 is the one that R, GDAL and older xarray all read.
_FORMAT: dict[str, Any] = {"zarr_format": 2}


class Draft:
    def __init__(self, out: Path, job: Job, blocks: list[Block]) -> None:
        digest = hashlib.sha256(
            repr((version("roadclock"), job.fingerprint(), blocks[0])).encode()
        ).hexdigest()
        self.folder = out.with_name(f"{out.name}.unfinished-{digest[:16]}")
        self.store = self.folder / "store"
        self._siblings = glob.escape(out.name) + ".unfinished-" + "[0-9a-f]" * 16
        self._job, self._blocks = job, blocks
        self.arrays: dict[str, Any] = {}

    def missing(self) -> list[Block]:
        if not self.store.exists():  # not begun, or just moved into place
            return self._blocks
        return [block for block in self._blocks if not self._receipt(block).exists()]

    def open(self) -> None:
        """Create the draft, or take up the one that an earlier run left."""
        done = len(self._blocks) - len(self.missing())
        if done:
            log.info("Resuming: %d of %d blocks are done.", done, len(self._blocks))
        else:
            shutil.rmtree(self.folder, ignore_errors=True)
            if any(self.folder.parent.glob(self._siblings)):
                log.warning("An unfinished run of this output had other inputs or settings. Starting afresh.")
        for name, units in (("travel_time", "s"), ("metres", "m"))[: 1 + self._job.distances]:
            self.arrays[name] = (
                zarr.open_array(self.store / name, mode="r+") if done else self._create(name, units)
            )
        for block in self._blocks if done else ():
            if self._receipt(block).exists() and not self._is_whole(block):
                self._receipt(block).unlink()

    def write(self, block: Block, values: Values) -> None:
        for array, cells in zip(self.arrays.values(), values, strict=False):
            array[self._job.region(block)] = cells
        with whole_file(self._receipt(block)) as receipt:
            receipt.write_text(json.dumps(values.accuracy))

    def record(self) -> dict[str, Any]:
        """Return the finished matrix's record."""
        if self.missing():
            raise InputError(
                f"{self.folder} lost blocks during the run. Is another run writing the same output?"
            )
        receipts = (Accuracy(*json.loads(self._receipt(block).read_text())) for block in self._blocks)
        return self._job.record(combined(receipts))

    def label(self) -> None:
        """Add the coordinates and the record, which make the store a DataArray."""
        job, group = self._job, zarr.open_group(self.store, mode="a", **_FORMAT)
        for name, labels in zip(job.dimensions, (job.layers, job.from_ids, job.to_ids), strict=True):
            values = np.array(labels)
            attributes: dict[str, Any] = {"_ARRAY_DIMENSIONS": [name]}
            group.create_array(name, data=values, fill_value=None, attributes=attributes, overwrite=True)
        self.arrays["travel_time"].attrs.update(
            self.record() | ({"coordinates": "metres"} if job.distances else {})
        )
        zarr.consolidate_metadata(self.store, **_FORMAT)

    def abandon(self) -> None:
        """Leave the draft for a later run, unless there is nothing in it to keep."""
        if len(self.missing()) == len(self._blocks):
            shutil.rmtree(self.folder, ignore_errors=True)
        else:
            log.info("The finished blocks are kept in %s. Run the same again to resume.", self.folder)

    def remove(self) -> None:
        """Delete this draft, and any other of the same output, which is now finished."""
        for folder in self.folder.parent.glob(self._siblings):
            shutil.rmtree(folder, ignore_errors=True)

    def _is_whole(self, block: Block) -> bool:
        """Say whether a block's chunks are all there. After a power cut its receipt may be there alone."""
        return all(
            is_whole(file, array)
            for name, array in self.arrays.items()
            for file in chunk_files(self.store / name, array, self._job.region(block))
        )

    def _receipt(self, block: Block) -> Path:
        return self.folder / "done" / block.name

    def _create(self, name: str, units: str) -> Any:
        return zarr.create_array(
            self.store / name,
            shape=self._job.shape,
            chunks=(1, self._blocks[0].origins.stop, self._job.shape[2]),
            dtype="float32",
            fill_value=np.nan,
            compressors=numcodecs.Blosc("lz4", clevel=1),
            attributes={"_ARRAY_DIMENSIONS": list(self._job.dimensions), "units": units},
            config={"write_empty_chunks": True},
            **_FORMAT,
        )
