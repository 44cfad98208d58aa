"""Bands that are sure to hold a stop's travel times, at every departure and not just at those searched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.progress import stage
from ...data.model.travel_times import Certain, TravelTimes
from ..evaluators.road.model import FAR, NO_ROUTE

_BATCH = 500  # rows
NOISE = 0.002  # seconds lost by keeping a time in single precision
_TOLERANCE = 3.0  # seconds; a smaller interpolation error is not worth another search
_NARROWEST = 2.0  # seconds between two rows that are not worth a third


@dataclass(frozen=True)
class Band:
    """Seconds ``[departure, stop]`` from one stop. Between two departures each is a straight line."""

    departures: Floats
    exact: Floats  # as searched
    low: Floats  # may be negative: to cut it at 0 would raise the lines beside it
    high: Floats

    @classmethod
    def steady(cls, seconds: Floats, margin: Floats | float) -> "Band":
        """Return the band of times that never change."""
        both = np.tile(seconds, (2, 1))
        return cls(np.array([0.0, FAR]), both, (both - margin).clip(0), both + margin)

    def extremes(self, edges: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most seconds ``[cell, stop]``, leaving between each edge and the next."""
        inside = self.departures[(self.departures > edges[0]) & (self.departures < edges[-1])]
        times = np.sort(np.concatenate([edges, inside]))
        position = np.interp(times, self.departures, np.arange(len(self.departures)))
        row = np.minimum(position.astype(np.int64), len(self.departures) - 2)
        share, at = (position - row)[:, None], np.searchsorted(times, edges)
        low, high = (side[row] + share * (side[row + 1] - side[row]) for side in (self.low, self.high))
        return (
            np.minimum(np.minimum.reduceat(low, at[:-1]), low[at[1:]]).clip(0),
            np.maximum(np.maximum.reduceat(high, at[:-1]), high[at[1:]]),
        )


@dataclass(frozen=True)
class Origin:
    """A location to be searched from, and the arrivals at each destination that a route could use."""

    location: int
    departures: Floats
    soonest: Floats
    latest: Floats


def interpolation_error(times: TravelTimes, departures: Floats, seconds: Floats) -> Floats:
    """Return ``[gap, destination]``: how far the exact time may stray from the line between two rows.

    A curve whose slope stays between a and b lies within h (s - a) (b - s) / (b - a) of its chord, of width h
    and slope s. If nothing more is known, a is -1 because leaving later never arrives sooner, and b is huge.
    """
    width = np.diff(departures)[:, None]
    chord = np.diff(seconds, axis=0) / width
    least, most = times.slopes(departures, seconds) if isinstance(times, Certain) else (-1.0, np.inf)
    below, above = (chord - least).clip(0), (most - chord).clip(0, 1e9)
    return width * below * above / (below + above + 1e-12)


def sample(times: TravelTimes, origins: Sequence[Origin], destinations: Ints, spare_rows: int) -> list[Band]:
    """Search each origin's departures, then halve the gaps of greatest error with ``spare_rows`` at most."""
    searched: dict[tuple[int, float], Floats] = {}
    departures = [origin.departures for origin in origins]
    with stage("Exact times for the bound") as advance:
        while True:
            keys = [
                [(origin.location, time) for time in own]
                for origin, own in zip(origins, departures, strict=True)
            ]
            new = sorted({key for own in keys for key in own} - searched.keys())
            for begin in range(0, len(new), _BATCH):
                locations, leaving = map(np.array, zip(*(batch := new[begin : begin + _BATCH]), strict=True))
                searched.update(zip(batch, exact_rows(times, locations, leaving, destinations), strict=True))
                advance(len(batch))
            rows = [np.array([searched[key] for key in own]) for own in keys]
            errors = [interpolation_error(times, *pair) for pair in zip(departures, rows, strict=True)]
            worst = [_worst_errors(*each) for each in zip(origins, departures, rows, errors, strict=True)]
            ranked = np.sort(np.concatenate([[0.0], *worst]))[::-1]
            worth_it = max(_TOLERANCE, ranked[min(spare_rows, len(ranked) - 1)])
            if ranked[0] <= worth_it:
                return [_band(*each) for each in zip(departures, rows, errors, strict=True)]
            spare_rows -= int((ranked > worth_it).sum())
            departures = [_halved(own, gaps > worth_it) for own, gaps in zip(departures, worst, strict=True)]


def exact_rows(times: TravelTimes, origins: Ints, departures: Floats, destinations: Ints) -> Floats:
    search = times.exact_rows if isinstance(times, Certain) else times.rows
    return np.fmin(search(origins, departures, destinations), NO_ROUTE).astype(float)


def _worst_errors(origin: Origin, departures: Floats, seconds: Floats, errors: Floats) -> Floats:
    """Return each gap's greatest interpolation error over the drives that a route could use."""
    arrivals = departures[:, None] + seconds
    usable = (arrivals[:-1] <= origin.latest) & (arrivals[1:] >= origin.soonest)
    return (errors * usable).max(axis=1) * (np.diff(departures) > _NARROWEST)


def _halved(departures: Floats, gaps: Flags) -> Floats:
    return np.union1d(departures, (departures[:-1] + departures[1:])[gaps] / 2)


def _band(departures: Floats, seconds: Floats, errors: Floats) -> Band:
    errors = np.pad(errors, ((1, 1), (0, 0)))
    margin = np.maximum(errors[:-1], errors[1:]) + NOISE
    return Band(departures, seconds, seconds - margin, seconds + margin)
