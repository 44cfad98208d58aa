"""Saved networks: a zip of NumPy arrays and one JSON entry. Nothing in it is pickled."""

import json
import os
import zipfile
import zlib
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.output import whole_file
from ..build.junctions import Streets
from ..build.layout import RoadLayout
from ..graph import Profiles
from ..roads import Roads, Tally
from ..speeds.timing import SpeedModel, Timing

VERSION = 1
_ABOUT = "roadclock-network.json"
_STORED_NAMES = {"control": "mark"}  # the columns of `Roads` that have another name in the file


def is_saved_network(path: Path) -> bool:
    """Tell by the name of its first entry, which survives even when the file is cut short."""
    if not os.path.isfile(path):  # noqa: PTH113 (a place name may be too long for a path)
        return False
    with path.open("rb") as file:
        start = file.read(100)
    return start.startswith(b"PK") and _ABOUT.encode() in start


def save(layout: RoadLayout, timing: Timing, path: Path) -> None:
    roads = layout.streets.roads.columns()
    about = {
        "version": VERSION,
        "source": layout.name,
        "names": roads.pop("name").tolist(),
        "forbidden": layout.forbidden,
        "restriction_count": layout.restriction_count,
        "tally": vars(layout.tally),
        "driving": timing.speed_model,
        "speeds_name": timing.speeds_name,
        "factors_name": timing.factors_name,
        "observed_links": timing.observed_links,
    }
    arrays = {_entry(name): column for name, column in roads.items()}
    arrays |= {"tail": layout.streets.tail, "seconds": timing.seconds, "profile": timing.profile}
    arrays |= timing.profiles._asdict()
    with (
        whole_file(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_ABOUT, json.dumps(about, default=lambda value: value.tolist()))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)


def reopen(path: Path) -> tuple[RoadLayout, Timing]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            about = json.loads(archive[_ABOUT])
            if about["version"] <= VERSION:
                return _rebuild(about, archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path}: this saved network is damaged or cut short ({error})") from None
    raise InputError(
        f"{path}: is in network format {about['version']}, and this roadclock reads up to {VERSION}. "
        "Upgrade roadclock, or prepare the network again."
    )


def _entry(column: str) -> str:
    return f"roads/{_STORED_NAMES.get(column, column)}"


def _rebuild(about: dict[str, Any], archive: Any) -> tuple[RoadLayout, Timing]:
    columns = {field.name: archive[_entry(field.name)] for field in fields(Roads) if field.name != "name"}
    streets = Streets(Roads(**columns, name=np.array(about["names"], object)), archive["tail"])
    tally = Tally(**{name: Counter(counts) for name, counts in about["tally"].items()})
    forbidden = [tuple(manoeuvre) for manoeuvre in about["forbidden"]]
    base, speed_scale, delays = about["driving"]
    timing = Timing(
        archive["seconds"],
        archive["profile"],
        Profiles(archive["times"], archive["factor"]),
        SpeedModel(base, np.array(speed_scale), np.array(delays)),
        *(about[key] for key in ("speeds_name", "factors_name", "observed_links")),
    )
    # Searches run with no bounds checks, so they must never see arrays that do not belong together.
    times, factor = timing.profiles
    if not (
        timing.seconds.shape == timing.profile.shape == streets.tail.shape == (2 * len(streets.roads),)
        and factor.shape[1:] == (len(times) - 1,)
        and 0 <= timing.profile.min() <= timing.profile.max() < len(factor)
        and min(timing.seconds.min(), factor.min(), streets.tail.min(), np.diff(times).min()) >= 0
    ):
        raise ValueError("its arrays do not agree")
    return RoadLayout(about["source"], streets, forbidden, about["restriction_count"], tally), timing
