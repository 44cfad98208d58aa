"""Running the search of `labels` from Python, in pieces, and reading routes out of it."""

import numpy as np

from ...core.arrays import Floats, Ints
from .budget import Budget, Stopped
from .labels import FULL, GOING, LABEL, RIDE, TERMS, Ground, Work, extend_some, set_out
from .relaxation import Outline, Route

_SLICE = 600.0  # seconds of the clock in which a label's run of rides begins, where times change
_CELL = 60.0  # seconds of departures that share their least and most travel times
_MOST_CELLS = 8_000_000
_NEVER = 1e14
_MEMORY = 800_000_000  # bytes
_PIECE = 5000  # labels
_MOST_ROUTES = 400_000


class Pricer:
    """Finds the routes whose cost, less the prizes of their trips, may be under a threshold."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self._terms, self._ground = _terms_and_ground(outline)
        riders = _most_riding(outline)
        room = _MEMORY // (LABEL.itemsize + riders * RIDE.itemsize)  # untouched pages take no memory
        links = np.zeros(1 << 16, np.int32), np.zeros(2048, np.int32)
        self._work = Work(np.zeros(room, LABEL), np.zeros((room, riders), RIDE), *links)
        # The kernels are called on no work, so that compiling takes nothing from the time limit.
        self._terms["depot"] = outline.depot(0)
        set_out(self._ground, self._work, self._terms, outline.kinds[0], -1)
        extend_some(self._ground, self._work, self._terms, outline.kinds[0], 0)

    def cheapest(
        self, budget: Budget, kind: int, prize: Floats, threshold: float, most: int, rough: bool
    ) -> dict[Route, float]:
        """Return up to ``most`` routes with their costs. Unless the search is rough, none beats the first."""
        ends = self._search(budget, kind, prize, threshold, 0.0, rough)
        return self._routes(kind, prize, ends[:most])

    def all_within(
        self, budget: Budget, kind: int, prize: Floats, least: float, margin: float
    ) -> dict[Route, float]:
        """Return every route within ``margin`` of ``least``, which none of them may be below."""
        ends = self._search(budget, kind, prize, least + margin, margin, False)
        if len(ends) > _MOST_ROUTES:
            raise Stopped("too_many_routes")
        return self._routes(kind, prize, ends)

    def _search(
        self, budget: Budget, kind: int, prize: Floats, threshold: float, margin: float, rough: bool
    ) -> Ints:
        """Return the finished labels, the cheapest first."""
        outline, terms, work, depot = self.outline, self._terms, self._work, self.outline.depot(kind)
        gain = (prize - outline.least_added).clip(0)
        ground = self._ground._replace(layouts=outline.layouts[kind], prize=prize, gain=gain)
        terms["depot"], terms["home_cost"] = depot, ground.entering[depot + 1]
        terms["threshold"], terms["margin"], terms["rough"] = threshold, margin, rough
        budget.spend(1)
        work.rivals[:] = work.queue[:] = 0
        barred = sum(1 << int(trip) for trip in np.flatnonzero(~outline.allowed[:, kind]))
        set_out(ground, work, terms, outline.kinds[kind], barred)
        while (state := extend_some(ground, work, terms, outline.kinds[kind], _PIECE)) == GOING:
            budget.spend(_PIECE // 1000)
        if state == FULL:
            raise Stopped("too_many_routes")
        labels = work.labels[: terms["count"]]
        ends = np.flatnonzero(labels["stop"] == depot + 1)
        return ends[np.argsort(labels["cost"][ends], kind="stable")]

    def _routes(self, kind: int, prize: Floats, ends: Ints) -> dict[Route, float]:
        labels, backwards = self._work.labels, []
        at = labels["parent"][ends]
        while (going := labels["parent"][at] > 0).any():
            backwards.append(np.where(going, labels["stop"][at], -1))
            at = labels["parent"][at]
        routes: dict[Route, float] = {}
        prizes = prize.tolist()
        for stops, cost in zip(np.transpose(backwards).tolist(), labels["cost"][ends].tolist(), strict=True):
            route = Route(kind, tuple(stop for stop in reversed(stops) if stop >= 0))
            if route not in routes:
                routes[route] = cost + sum(prizes[trip] for trip in route.trips)
        return routes


def _most_riding(outline: Outline) -> int:
    """Return how many trips can be aboard at once, at most."""
    loads = np.cumsum(np.sort(outline.amounts.sum(axis=1)))
    return max(int((loads <= outline.layouts.sum(axis=2).max() + 1).sum()), 1)


def _terms_and_ground(outline: Outline) -> tuple[np.void, Ground]:
    terms, stops, (least, most) = np.zeros(1, TERMS)[0], outline.stops, outline.extremes
    spans = (outline.last_departure - outline.first_departure).clip(0)
    steady = (most - least)[outline.arcs].max(initial=0) < 1
    terms["slice"] = _NEVER if steady else _SLICE
    terms["cell"] = cell = _NEVER if steady else max(_CELL, spans.sum() * len(stops) / _MOST_CELLS)
    terms["trips"], terms["origin"] = outline.trip_count, stops["open"].min()
    terms["bucket_width"] = max(stops["latest"][: outline.depot(0)].max() - terms["origin"], 1) / 2048
    for name in ("max_wait", "max_wait_aboard", "wait_cost", "delay_cost", "excess_ride_cost"):
        terms[name] = getattr(outline, name)
    # To start later than is easy takes a wait, or a delay where any stop allows one.
    may_delay = (stops["latest"] > stops["close"]).any()
    terms["lateness_cost"] = min(outline.wait_cost, outline.delay_cost if may_delay else np.inf)
    cells = [outline.cells(stop, cell)[1:] for stop in range(len(stops))]
    first_cell = np.cumsum([0, *(len(low) for low, _ in cells)])
    low, high = (np.concatenate(side) for side in zip(*cells, strict=True))
    travel = first_cell, low, high, outline.quickest, outline.metres, outline.arc_cost.min(axis=0)
    nothing = np.zeros(outline.trip_count)
    return terms, Ground(stops, outline.arcs, *travel, outline.amounts, outline.layouts[0], nothing, nothing)
