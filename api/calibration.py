"""Calibrating a network's speeds against observed trips."""

import logging
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .core.arrays import Flags
from .core.display import card_of_summary
from .core.errors import InputError
from .core.output import whole_file
from .core.progress import stage
from .data.parsing.table import Source
from .data.readers.places import Pairs, read_observed
from .network.road_types import CLASSES
from .network.speeds.speeds_file import speeds_text
from .network.speeds.typical import DELAYS
from .networks import load_network
from .report.calibration import calibration_chart
from .tdsp.calibration.fitting import FOLDS, Calibrator, Fit, Trips

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

MOST_TRIPS = 10_000  # more would cost time and add nothing to a fit of 80 figures
FEW_TRIPS = 50


class Calibration:
    """Fitted speeds and factors. Give it, or the file that `save` writes, to `load_network` as ``speeds``.

    Attributes
    ----------
    trips
        The trips used: ``row, departure_s, duration_s``, and the predictions ``before_s`` and
        ``cross_validated_s``.
    error_before, error
        Medians of ``|predicted - observed| / observed``: at the start, and under cross-validation.
    """

    def __init__(self, start: Fit, fit: Fit, trips: pd.DataFrame) -> None:
        self._start, self._fit, self.trips = start, fit, trips
        self.error_before = float((trips.before_s / trips.duration_s - 1).abs().median())
        self.error = float((trips.cross_validated_s / trips.duration_s - 1).abs().median())

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return card_of_summary(
            self.summary, "Try .plot(), .trips, .save(...) or load_network(..., speeds=this)."
        )

    @property
    def summary(self) -> str:
        """The errors and the fitted figures, in a few lines."""
        driving, count = self._fit.driving, len(self.trips)
        scales = (f"{name} × {scale:.2f}" for name, scale in zip(CLASSES, driving.speed_scale, strict=True))
        delays = (f"{name} {seconds:.1f} s" for name, seconds in zip(DELAYS, driving.delays, strict=True))
        hours = (self.trips.departure_s // 3600 % 24).nunique()
        return (
            f"Calibrated on {count:,} trips, in {hours} of the day's 24 hours\n"
            f"  median absolute error: {self.error_before:.1%} before, "
            f"{self.error:.1%} after ({min(FOLDS, count)}-fold cross-validation)\n"
            f"  {driving.base} speeds: {', '.join(scales)}\n"
            f"  delays: {', '.join(delays)}"
        )

    def plot(self) -> "Figure":
        """Return a chart of the cross-validated predictions and the factors."""
        from matplotlib import pyplot  # a notebook shows only the figures that pyplot knows

        return calibration_chart(self.trips, self._start.curves, self._fit.curves, pyplot.figure())

    def save(self, path: str | Path) -> None:
        """Write SPEEDS.toml, and beside it the chart as a ``.png`` of the same name."""
        check_speeds_name(path)
        with whole_file(path) as draft, whole_file(Path(path).with_suffix(".png")) as chart:
            draft.write_text(self._text(), encoding="utf-8")
            calibration_chart(self.trips, self._start.curves, self._fit.curves).savefig(chart, dpi=110)

    def settings(self) -> dict[str, Any]:
        """Return what SPEEDS.toml would hold."""
        return tomllib.loads(self._text())

    def _text(self) -> str:
        record = {
            "trips": len(self.trips),
            "error_before": self.error_before,
            "cross_validated_error": self.error,
        }
        return speeds_text(*self._fit, record)


def check_speeds_name(path: str | Path) -> None:
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"{path}: the name of a file of calibrated speeds must end in .toml")


def calibrate(network: Any, observed: Source, *, seed: int = 0, threads: int | None = None) -> Calibration:
    """Fit class speeds, junction delays and time-of-day factors to observed trips.

    The network's own speeds and factors are the starting point, and stand wherever the trips say little.

    Parameters
    ----------
    network
        A `Network`, or a source for `load_network`.
    observed
        A table of ``from_lon, from_lat, to_lon, to_lat, departure, duration_s``.
    seed
        Decides the folds, and the sample where there are more than 10,000 trips.
    threads
        How many to search with. The default is all cores.
    """
    pairs, seconds = read_observed(observed)
    network = load_network(network)
    if network.timing.observed_links:
        raise InputError(
            "this network has observed link speeds. Calibrate without them, then add them to the result"
        )
    rows = np.sort(np.random.default_rng(seed).permutation(len(pairs))[:MOST_TRIPS])
    if len(rows) < len(pairs):
        log.info("%s: using a random %s of its %s trips.", pairs.name, f"{len(rows):,}", f"{len(pairs):,}")
    lon, lat = (
        np.r_[pairs.from_lon[rows], pairs.to_lon[rows]],
        np.r_[pairs.from_lat[rows], pairs.to_lat[rows]],
    )
    places = network.locate(lon, lat, pairs.name)
    origin = np.arange(len(rows))
    trips = Trips(origin, origin + len(rows), pairs.departure[rows], seconds[rows])

    calibrator = Calibrator(network, places, threads)
    with stage("Routing the observed trips"):
        before = calibrator.route(calibrator.start, trips).seconds
    off = (places.spot.reshape(2, -1) < 0).any(axis=0)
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
    result = Calibration(
        calibrator.start,
        fit,
        pd.DataFrame(table | {"before_s": before[used], "cross_validated_s": predicted}),
    )
    _warn_of_doubts(result, pairs.name)
    return result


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


def _warn_of_doubts(result: Calibration, name: str) -> None:
    ratio = (result.trips.duration_s / result.trips.before_s).median()
    if not 0.2 < ratio < 5:
        log.warning(
            "%s: the trips take %.2g times as long as expected. Is duration_s in seconds?", name, ratio
        )
    if len(result.trips) < FEW_TRIPS:
        log.warning(
            "%s: with so few trips the speeds stay near where they began, and the error is rough.", name
        )
    if result.error > result.error_before:
        log.warning("%s: the fit predicts unseen trips no better than the speeds that it began with.", name)
