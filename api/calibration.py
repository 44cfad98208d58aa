"""Calibrating a network's speeds against observed trips."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .core.display import card_of_summary
from .core.errors import InputError
from .core.output import whole_file
from .data.parsing.table import Source
from .data.readers.locations import read_observed
from .network.speeds.speeds_file import speeds_text
from .networks import load_network
from .report.calibration import calibration_chart
from .tdsp.calibration.fitting import Fit
from .tdsp.calibration.observed_trips import fit_observed, median_error
from .tdsp.calibration.summary import calibration_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        self.error_before = median_error(trips, "before_s")
        self.error = median_error(trips, "cross_validated_s")

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return card_of_summary(
            self.summary, "Try .plot(), .trips, .save(...) or load_network(..., speeds=this)."
        )

    @property
    def summary(self) -> str:
        """The errors and the fitted figures, in a few lines."""
        return calibration_summary(self._fit, self.trips)

    def plot(self) -> "Figure":
        """Return a chart of the cross-validated predictions and the factors."""
        from matplotlib import pyplot  # a notebook shows only the figures that pyplot knows

        return calibration_chart(self.trips, self._start.curves, self._fit.curves, pyplot.figure())

    def save(self, path: str | Path) -> None:
        """Write SPEEDS.toml, and beside it the chart as a ``.png`` of the same name."""
        check_speeds_name(path)
        with whole_file(path) as temporary, whole_file(Path(path).with_suffix(".png")) as chart:
            temporary.write_text(self._text(), encoding="utf-8")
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

    The network's own speeds and factors are the starting point, and change little where trips are few.

    Parameters
    ----------
    network
        A `Network`, or a source for `load_network`.
    observed
        A table of ``from_lon, from_lat, to_lon, to_lat, departure, duration_s``.
    seed
        Decides how the trips are split for cross-validation, and which are used if there are over 10,000.
    threads
        How many to search with. The default is all cores.
    """
    pairs, seconds = read_observed(observed)
    return Calibration(*fit_observed(load_network(network), pairs, seconds, seed, threads))
