"""A problem as the exact method sees it, whether it came from a day on roads or from an instance.

With n trips, trip t has the stops 2t and 2t + 1, and vehicles of kind k have 2n + 2k and 2n + 2k + 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ..model.routes import Orders, Records
from .bands import Band

SLACK = 1e-4  # seconds by which a proof lets any limit be missed, so that rounding rules nothing out

KIND = np.dtype(
    [("count", np.int64)]
    + [(name, float) for name in ("fixed_cost", "second_cost", "metre_cost", "max_duration")]
    + [(name, float) for name in ("break_seconds", "break_earliest", "break_latest")]
)


class Route(NamedTuple):
    kind: int
    order: tuple[int, ...]  # its stops, without the depot

    @property
    def name(self) -> str:
        return "_".join(map(str, (self.kind, *self.order)))

    @property
    def trips(self) -> list[int]:
        return [stop // 2 for stop in self.order if stop % 2 == 0]


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Every plan that keeps the rules is a plan here too, and costs no more here."""

    stops: Records  # of the road model's STOP: windows, service and ride limits are read
    last_departure: Floats  # [stop]: later than the end of its service where a break may follow
    kinds: Records
    kind_of: Ints  # [vehicle]
    allowed: Flags  # [trip, kind]
    amounts: Floats  # [trip, dimension]
    layouts: Floats  # [kind, layout, dimension]
    bands: Sequence[Band]  # [stop]
    metres: Floats  # [stop, stop]: the least that the drive can have
    unserved_cost: Floats  # [trip]
    max_wait: float
    max_wait_aboard: float
    wait_cost: float = 0.0
    delay_cost: float = 0.0
    excess_ride_cost: float = 0.0

    @property
    def trip_count(self) -> int:
        return len(self.unserved_cost)

    def depot(self, kind: int) -> int:
        """Return the stop where a kind of vehicle sets out. The next is where it comes back."""
        return 2 * (self.trip_count + kind)

    @cached_property
    def first_departure(self) -> Floats:
        return self.stops["open"] + self.stops["service"]

    @cached_property
    def extremes(self) -> tuple[Floats, Floats]:
        """The least and the most seconds ``[stop, stop]`` of each drive, over all its departures."""
        cells = [self.cells(stop, np.inf) for stop in range(len(self.stops))]
        return np.vstack([least for _, least, _ in cells]), np.vstack([most for _, _, most in cells])

    def cells(self, stop: int, width: float) -> tuple[Floats, Floats, Floats]:
        """Cut a stop's departures at the multiples of ``width``.

        Return the edges, and the least and the most seconds ``[cell, stop]`` of leaving between two of them.
        """
        first = self.first_departure[stop]
        last = max(first, self.last_departure[stop])
        edges = np.r_[first, width * np.arange(first // width + 1, np.ceil(last / width)), last]
        return edges, *self.bands[stop].extremes(edges)

    @cached_property
    def quickest(self) -> Floats:
        """The least seconds from leaving a stop to reaching another, by way of any others.

        A user's matrix may have a way round that is quicker than the direct drive.
        """
        quickest = self.extremes[0].copy()
        for stop in range(2 * self.trip_count):
            by_way = quickest[:, stop, None] + (self.stops["service"][stop] + quickest[stop])
            np.minimum(quickest, by_way, out=quickest)
        return quickest

    @cached_property
    def direct(self) -> tuple[Floats, Floats]:
        """Each trip's shortest ride, and the most that its direct drive can take."""
        pickups = 2 * np.arange(self.trip_count)
        return self.quickest[pickups, pickups + 1], self.extremes[1][pickups, pickups + 1]

    @cached_property
    def longest_break(self) -> float:
        return float(self.kinds["break_seconds"].max())

    @cached_property
    def idle_limit(self) -> Floats:
        """``[stop, stop]``: the most seconds that a vehicle can stand between two stops, a break included."""
        number = np.arange(len(self.stops))
        empty = ((number % 2 == 1) | (number >= self.depot(0)))[:, None] & (
            (number % 2 == 0) | (number >= self.depot(0))
        )
        with_break = self.longest_break and self.longest_break + self.max_wait
        return np.where(empty, max(self.max_wait + with_break, self.max_wait_aboard), self.max_wait_aboard)

    @cached_property
    def detours(self) -> tuple[Floats, Floats]:
        """``[trip, stop]``: the shortest ride if that stop follows the pickup, or precedes the drop-off."""
        count, least, quickest = self.depot(0), self.extremes[0], self.quickest
        service, trips = self.stops["service"][:count], np.arange(self.trip_count)
        first = least[:count:2, :count] + service + quickest[:count, 1:count:2].T
        last = quickest[:count:2, :count] + service + least[:count, 1:count:2].T
        first[trips, 2 * trips + 1] = last[trips, 2 * trips] = least[2 * trips, 2 * trips + 1]
        return first, last

    @cached_property
    def arcs(self) -> Flags:
        """``[stop, stop]``: whether some route might drive from the one straight to the other."""
        stops, count, (least, most) = self.stops, self.depot(0), self.extremes
        arcs = self.first_departure[:, None] + least <= stops["latest"] + SLACK
        arcs &= (stops["latest"] + stops["service"])[:, None] + most + self.idle_limit >= stops[
            "open"
        ] - SLACK
        limit = stops["ride_base"][:count:2] + stops["ride_factor"][:count:2] * self.direct[1] + SLACK
        arcs[:count:2, :count] &= self.detours[0] <= limit[:, None]
        arcs[:count, 1:count:2] &= (self.detours[1] <= limit[:, None]).T
        np.fill_diagonal(arcs, False)
        arcs[np.arange(1, count, 2), np.arange(0, count, 2)] = False
        depots = np.zeros_like(arcs)
        depots[:count, :count] = True
        depots[count::2, :count:2], depots[1:count:2, count + 1 :: 2] = self.allowed.T, self.allowed
        return arcs & depots

    @cached_property
    def arc_ends(self) -> tuple[Ints, ...]:
        """The tail and the head of each arc."""
        return np.nonzero(self.arcs)

    @cached_property
    def arc_cost(self) -> Floats:
        """``[stop, stop]``: the least cost of driving and of waiting, for any vehicle. Infinite if no arc."""
        stops, kinds, (least, most) = self.stops, self.kinds, self.extremes
        idle = stops["open"] - (stops["latest"] + stops["service"])[:, None] - most - self.longest_break
        cost = kinds["second_cost"].min() * least + kinds["metre_cost"].min() * self.metres
        return np.where(self.arcs, cost + self.wait_cost * idle.clip(0), np.inf)

    @cached_property
    def least_added(self) -> Floats:
        """What each trip adds to a route at the very least: the drives to its stops, and its excess ride."""
        entering = self.arc_cost[:, : self.depot(0)].min(axis=0)
        return entering[::2] + entering[1::2] + self.excess_ride_cost * np.subtract(*self.direct)

    def routes_of(self, orders: Orders) -> list[Route]:
        pairs = zip(self.kind_of.tolist(), orders, strict=True)
        return [Route(kind, tuple(map(int, order))) for kind, order in pairs if len(order)]

    def orders_of(self, routes: Sequence[Route]) -> list[list[int]]:
        """Hand each route to a vehicle of its kind."""
        orders: list[list[int]] = [[] for _ in self.kind_of]
        for route in routes:
            vehicle = next(each for each in np.flatnonzero(self.kind_of == route.kind) if not orders[each])
            orders[vehicle] = list(route.order)
        return orders

    def cost_of_rest(self, routes: Sequence[Route]) -> float:
        """Return the cost of the trips that are on none of these routes."""
        return float(np.delete(self.unserved_cost, [trip for route in routes for trip in route.trips]).sum())
