"""Calibration from a table of observed trips: which of them are used, and how well the fit predicts them."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Floats, Ints
from ...core.errors import InputError
from ...core.progress import stage
from ...data.readers.locations import Pairs
from ...network.graph import SnappedLocations
from ...network.network import Network
from .fitting import Calibrator, Fit, ObservedTrips

log = logging.getLogger(__name__)

MOST_TRIPS = 10_000  # more would cost time and add nothing to a fit of 80 figures
FEW_TRIPS = 50


def fit_observed(
    network: Network, pairs: Pairs, seconds: Floats, seed: int, threads: int | None
) -> tuple[Fit, Fit, pd.DataFrame]:
    """Return the network's own speeds, the fitted speeds, and the trips used with their predictions."""
    if network.timing.observed_links:
        raise InputError(
            "this network has observed link speeds. Calibrate without them, then add them to the result"
        )
    rows, locations, trips = _sample(network, pairs, seconds, seed)
    calibrator = Calibrator(network, locations, threads)
    with stage("Routing the observed trips"):
        before = calibrator.route(calibrator.start, trips).seconds
    off = (locations.road_point.reshape(2, -1) < 0).any(axis=0)
    faults = {
        "an end is off the network": off,
        "there is no route": np.isnan(before) & ~off,
        "they begin and end at the same spot": before == 0,
        "they took no time": (trips.seconds == 0) & (before > 0),
    }
    used = np.flatnonzero(_usable(pairs, pairs.rows[rows], faults))
    trips = trips.pick(used)
    fit, predicted = calibrator.cross_validate(trips, seed)
    table = {"row": pairs.rows[rows[used]], "departure_s": trips.departure, "duration_s": trips.seconds}
    results = pd.DataFrame(table | {"before_s": before[used], "cross_validated_s": predicted})
    _warn_of_doubts(results, pairs.name)
    return calibrator.start, fit, results


def median_error(trips: pd.DataFrame, column: str) -> float:
    """Return the median of ``|predicted - observed| / observed`` for one column of predictions."""
    return float((trips[column] / trips.duration_s - 1).abs().median())


def _sample(
    network: Network, pairs: Pairs, seconds: Floats, seed: int
) -> tuple[Ints, SnappedLocations, ObservedTrips]:
    """Choose at most MOST_TRIPS rows at random. Return them, their snapped ends, and their trips."""
    rows = np.sort(np.random.default_rng(seed).permutation(len(pairs))[:MOST_TRIPS])
    if len(rows) < len(pairs):
        log.info("%s: using a random %s of its %s trips.", pairs.name, f"{len(rows):,}", f"{len(pairs):,}")
    lon, lat = (
        np.r_[pairs.from_lon[rows], pairs.to_lon[rows]],
        np.r_[pairs.from_lat[rows], pairs.to_lat[rows]],
    )
    locations = network.locate(lon, lat, pairs.name)
    origin = np.arange(len(rows))
    trips = ObservedTrips(origin, origin + len(rows), pairs.departure[rows], seconds[rows])
    return rows, locations, trips


def _usable(pairs: Pairs, row_numbers: Any, faults: dict[str, Flags]) -> Flags:
    for cause, faulty in faults.items():
        if count := np.count_nonzero(faulty):
            shown = ", ".join(map(str, row_numbers[faulty][:10])) + (", ..." if count > 10 else "")
            log.warning("%s: %s trips are left out, as %s (rows %s).", pairs.name, f"{count:,}", cause, shown)
    usable = ~np.any(list(faults.values()), axis=0)
    if usable.sum() < 2:
        raise InputError(
            f"{pairs.name}: calibration needs at least 2 usable trips, and it has {usable.sum()}"
        )
    return usable


def _warn_of_doubts(trips: pd.DataFrame, name: str) -> None:
    ratio = (trips.duration_s / trips.before_s).median()
    if not 0.2 < ratio < 5:
        log.warning(
            "%s: the trips take %.2g times as long as expected. Is duration_s in seconds?", name, ratio
        )
    if len(trips) < FEW_TRIPS:
        log.warning(
            "%s: with so few trips the speeds stay near where they began, and the error is rough.", name
        )
    if median_error(trips, "cross_validated_s") > median_error(trips, "before_s"):
        log.warning("%s: the fit predicts unseen trips no better than the speeds that it began with.", name)
