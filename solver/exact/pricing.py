"""Running the search of `labels` from Python, in pieces, and reading routes out of it."""

import numpy as np

from ...core.arrays import Floats, Ints
from .budget import Budget, Stopped
from .labels import FULL, LABEL, RIDE, RUNNING, TERMS, PricingData, Work, extend_some, queue_first_labels
from .relaxation import Relaxation, Route

_SLICE = 600.0  # seconds of the clock in which a label's run of rides begins, where times change
_CELL = 60.0  # seconds of departures that share their least and most travel times
_MOST_CELLS = 8_000_000
_NEVER = 1e14
_MEMORY = 800_000_000  # bytes
_PIECE = 5000  # labels
_MOST_ROUTES = 400_000


class Pricer:
    """Finds the routes whose cost, less the duals of their trips, may be under a threshold."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._terms, self._data = _terms_and_data(relaxation)
        riders = _most_riding(relaxation)
        room = _MEMORY // (LABEL.itemsize + riders * RIDE.itemsize)  # untouched pages take no memory
        links = np.zeros(1 << 16, np.int32), np.zeros(2048, np.int32)
        self._work = Work(np.zeros(room, LABEL), np.zeros((room, riders), RIDE), *links)
        # The kernels are called on no work, so that compiling takes nothing from the time limit.
        self._terms["depot"] = relaxation.depot(0)
        queue_first_labels(self._data, self._work, self._terms, relaxation.kinds[0], -1)
        extend_some(self._data, self._work, self._terms, relaxation.kinds[0], 0)

    def cheapest(
        self, budget: Budget, kind: int, trip_dual: Floats, threshold: float, most: int, heuristic: bool
    ) -> dict[Route, float]:
        """Return up to ``most`` routes with their costs. Unless ``heuristic``, the first is the cheapest."""
        ends = self._search(budget, kind, trip_dual, threshold, 0.0, heuristic)
        return self._routes(kind, trip_dual, ends[:most])

    def all_within(
        self, budget: Budget, kind: int, trip_dual: Floats, least: float, margin: float
    ) -> dict[Route, float]:
        """Return every route within ``margin`` of ``least``, which none of them may be below."""
        ends = self._search(budget, kind, trip_dual, least + margin, margin, False)
        if len(ends) > _MOST_ROUTES:
            raise Stopped("too_many_routes")
        return self._routes(kind, trip_dual, ends)

    def _search(
        self, budget: Budget, kind: int, trip_dual: Floats, threshold: float, margin: float, heuristic: bool
    ) -> Ints:
        """Return the finished labels, the cheapest first."""
        relaxation, terms, work, depot = self.relaxation, self._terms, self._work, self.relaxation.depot(kind)
        gain = (trip_dual - relaxation.least_added).clip(0)
        data = self._data._replace(layouts=relaxation.layouts[kind], trip_dual=trip_dual, gain=gain)
        terms["depot"], terms["return_cost"] = depot, data.entering[depot + 1]
        terms["threshold"], terms["margin"], terms["heuristic"] = threshold, margin, heuristic
        budget.spend(1)
        work.chains[:] = work.queue[:] = 0
        barred = sum(1 << int(trip) for trip in np.flatnonzero(~relaxation.allowed[:, kind]))
        queue_first_labels(data, work, terms, relaxation.kinds[kind], barred)
        while (state := extend_some(data, work, terms, relaxation.kinds[kind], _PIECE)) == RUNNING:
            budget.spend(_PIECE // 1000)
        if state == FULL:
            raise Stopped("too_many_routes")
        labels = work.labels[: terms["count"]]
        ends = np.flatnonzero(labels["stop"] == depot + 1)
        return ends[np.argsort(labels["cost"][ends], kind="stable")]

    def _routes(self, kind: int, trip_dual: Floats, ends: Ints) -> dict[Route, float]:
        labels, backwards = self._work.labels, []
        at = labels["parent"][ends]
        while (going := labels["parent"][at] > 0).any():
            backwards.append(np.where(going, labels["stop"][at], -1))
            at = labels["parent"][at]
        routes: dict[Route, float] = {}
        trip_duals = trip_dual.tolist()
        for stops, cost in zip(np.transpose(backwards).tolist(), labels["cost"][ends].tolist(), strict=True):
            route = Route(kind, tuple(stop for stop in reversed(stops) if stop >= 0))
            if route not in routes:
                routes[route] = cost + sum(trip_duals[trip] for trip in route.trips)
        return routes


def _most_riding(relaxation: Relaxation) -> int:
    """Return how many trips can be aboard at once, at most."""
    loads = np.cumsum(np.sort(relaxation.amounts.sum(axis=1)))
    return max(int((loads <= relaxation.layouts.sum(axis=2).max() + 1).sum()), 1)


def _terms_and_data(relaxation: Relaxation) -> tuple[np.void, PricingData]:
    terms, stops, (least, most) = np.zeros(1, TERMS)[0], relaxation.stops, relaxation.extremes
    spans = (relaxation.last_departure - relaxation.first_departure).clip(0)
    steady = (most - least)[relaxation.arcs].max(initial=0) < 1
    terms["slice"] = _NEVER if steady else _SLICE
    terms["cell"] = cell = _NEVER if steady else max(_CELL, spans.sum() * len(stops) / _MOST_CELLS)
    terms["trips"], terms["origin"] = relaxation.trip_count, stops["open"].min()
    terms["bucket_width"] = max(stops["latest"][: relaxation.depot(0)].max() - terms["origin"], 1) / 2048
    for name in ("max_wait", "max_wait_aboard", "wait_cost", "delay_cost", "excess_ride_cost"):
        terms[name] = getattr(relaxation, name)
    # To start later than `latest_no_delay` takes a wait, or a delay where any stop allows one.
    may_delay = (stops["latest"] > stops["close"]).any()
    terms["lateness_cost"] = min(relaxation.wait_cost, relaxation.delay_cost if may_delay else np.inf)
    cells = [relaxation.cells(stop, cell)[1:] for stop in range(len(stops))]
    first_cell = np.cumsum([0, *(len(low) for low, _ in cells)])
    low, high = (np.concatenate(side) for side in zip(*cells, strict=True))
    travel = first_cell, low, high, relaxation.quickest, relaxation.metres, relaxation.arc_cost.min(axis=0)
    nothing = np.zeros(relaxation.trip_count)
    return terms, PricingData(
        stops, relaxation.arcs, *travel, relaxation.amounts, relaxation.layouts[0], nothing, nothing
    )
