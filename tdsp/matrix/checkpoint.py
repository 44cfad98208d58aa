"""The checkpoint of a matrix that is being written: a Zarr store from which a stopped run can resume.

It lies beside the output, in a folder named ``<output>.unfinished-<digest>``. The digest covers the inputs
and the size of the blocks, so a run with other inputs does not find it. A block is done once its marker file
is written. The store gets the metadata that xarray needs only when every block is done.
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
from .request import Block, BlockValues, MatrixRequest
from .rows import Accuracy, combined

log = logging.getLogger(__name__)

# Zarr's format 2 is the one that R, GDAL and older xarray all read.
_FORMAT: dict[str, Any] = {"zarr_format": 2}


class Checkpoint:
    """The blocks of one output that have been computed so far."""

    def __init__(self, out: Path, request: MatrixRequest, blocks: list[Block]) -> None:
        digest = hashlib.sha256(
            repr((version("roadclock"), request.fingerprint(), blocks[0])).encode()
        ).hexdigest()
        self.folder = out.with_name(f"{out.name}.unfinished-{digest[:16]}")
        self.store = self.folder / "store"
        self._siblings = glob.escape(out.name) + ".unfinished-" + "[0-9a-f]" * 16
        self._job, self._blocks = request, blocks
        self.arrays: dict[str, Any] = {}

    def missing(self) -> list[Block]:
        if not self.store.exists():  # not begun, or just moved into place
            return self._blocks
        return [block for block in self._blocks if not self._marker(block).exists()]

    def open(self) -> None:
        """Create the checkpoint, or resume the one that an earlier run left."""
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
            if self._marker(block).exists() and not self._is_whole(block):
                self._marker(block).unlink()

    def write(self, block: Block, values: BlockValues) -> None:
        for array, cells in zip(self.arrays.values(), values, strict=False):
            array[self._job.region(block)] = cells
        with whole_file(self._marker(block)) as marker:
            marker.write_text(json.dumps(values.accuracy))

    def record(self) -> dict[str, Any]:
        """Return the finished matrix's record."""
        if self.missing():
            raise InputError(
                f"{self.folder} lost blocks during the run. Is another run writing the same output?"
            )
        markers = (Accuracy(*json.loads(self._marker(block).read_text())) for block in self._blocks)
        return self._job.record(combined(markers))

    def label(self) -> None:
        """Add the coordinates and the record, which make the store a DataArray."""
        request, group = self._job, zarr.open_group(self.store, mode="a", **_FORMAT)
        for name, labels in zip(
            request.dimensions, (request.layers, request.from_ids, request.to_ids), strict=True
        ):
            values = np.array(labels)
            attributes: dict[str, Any] = {"_ARRAY_DIMENSIONS": [name]}
            group.create_array(name, data=values, fill_value=None, attributes=attributes, overwrite=True)
        self.arrays["travel_time"].attrs.update(
            self.record() | ({"coordinates": "metres"} if request.distances else {})
        )
        zarr.consolidate_metadata(self.store, **_FORMAT)

    def abandon(self) -> None:
        """Leave the checkpoint for a later run, unless there is nothing in it to keep."""
        if len(self.missing()) == len(self._blocks):
            shutil.rmtree(self.folder, ignore_errors=True)
        else:
            log.info("The finished blocks are kept in %s. Run the same again to resume.", self.folder)

    def remove(self) -> None:
        """Delete this checkpoint, and any other of the same output, which is now finished."""
        for folder in self.folder.parent.glob(self._siblings):
            shutil.rmtree(folder, ignore_errors=True)

    def _is_whole(self, block: Block) -> bool:
        """Say whether a block's chunks are all there. After a power cut its marker may be there alone."""
        return all(
            is_whole(file, array)
            for name, array in self.arrays.items()
            for file in chunk_files(self.store / name, array, self._job.region(block))
        )

    def _marker(self, block: Block) -> Path:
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
