"""The time-indexed programme of the Maryland dissertation (section 3.2), and its relaxation (section 4.2).

x[k, i, j, t] is 1 if vehicle k leaves stop i for stop j in interval t. The numbers in the comments are those
of the dissertation's equations. It departs from them in these ways:

- There a vehicle leaves exactly as an interval begins, which with no waiting aboard needs every drive to be
  rounded to whole intervals. Such an optimum bounds nothing. Here it leaves at any moment in the interval,
  and the drive takes from the least to the most that it can then, so every true plan is a solution.
- A stop has one vehicle, so times and loads are summed over vehicles, and not switched by a big M.
- A trip may go unserved at its price, so (37), that some vehicle is used, is left out.
- Drives that no window allows get no variable, nor do those that merely renumber alike vehicles.
- A break may be taken after any drop-off, and a vehicle has each type of seat at its most over its layouts.
"""

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ..programme import Programme, Term
from .relaxation import SLACK, Relaxation, Route

MOST_TRIPS = 30
_MOST_VARIABLES = 500_000


class TimeIndexed:
    """The programme for intervals of ``step`` seconds. In the relaxed one, x and y are continuous."""

    def __init__(self, relaxation: Relaxation, step: float, relaxed: bool) -> None:
        self.relaxation, self.programme, self.count = relaxation, Programme(), relaxation.depot(0)
        self.kind_of = np.repeat(
            np.arange(len(relaxation.kinds)), relaxation.kinds["count"].clip(max=relaxation.trip_count)
        )
        self._add_drives(step, relaxed)
        self._add_routing()
        self._add_times()
        self._add_loads(relaxed)
        if relaxed:
            self._add_choices()

    def routes(self, values: Floats) -> list[Route] | None:
        """Return the routes of a solution, or None if its drives make none."""
        routes = []
        for vehicle, kind in enumerate(self.kind_of.tolist()):
            driven = (values[self.x] > 0.5) & (self.vehicle == vehicle)
            following = dict(zip(self.tail[driven].tolist(), self.head[driven].tolist(), strict=True))
            order = [self.relaxation.depot(kind)]
            while order[-1] in following:
                order.append(following.pop(order[-1]))
            route = Route(kind, tuple(order[1:-1]))
            ends = [stop for trip in route.trips for stop in (2 * trip, 2 * trip + 1)]
            if (
                following
                or sorted(ends) != sorted(route.order)
                or any(order.index(stop) > order.index(stop | 1) for stop in ends)
            ):
                return None
            routes += [route] if route.order else []
        return routes

    def _add_drives(self, step: float, relaxed: bool) -> None:
        """Make x, and beside each the seconds by which it leaves after `begins`, and drives over `least`."""
        relaxation, programme = self.relaxation, self.programme
        if (relaxation.last_departure - relaxation.first_departure).clip(0).sum() / step > _MOST_VARIABLES:
            raise _too_many()
        drives = np.hstack([self._drives_from(stop, step) for stop in range(len(relaxation.stops))])
        tail, head = drives[:2].astype(np.int64)
        may_call = np.r_[
            np.repeat(relaxation.allowed, 2, axis=0),
            np.repeat(np.eye(len(relaxation.kinds), dtype=bool), 2, axis=0),
        ]
        may_drive = may_call[tail] & may_call[head]
        if may_drive.sum(axis=0)[self.kind_of].sum() > _MOST_VARIABLES:
            raise _too_many()
        # Alike vehicles can be numbered by their first trips, so the r-th serves none of the first r trips.
        rank = np.arange(len(self.kind_of)) - np.searchsorted(self.kind_of, self.kind_of)
        self.vehicle, each = np.nonzero(
            may_drive.T[self.kind_of] & (np.minimum(tail, head) >= 2 * rank[:, None])
        )
        self.tail, self.head = tail[each], head[each]
        self.begins, width, self.least, spread, self.direct = drives[2:, each]
        self.interval = (self.begins // step).astype(np.int64)
        self.zero = self.begins.min(initial=relaxation.stops["open"].max())
        self.sets_out, self.comes_home = self.tail >= self.count, self.head >= self.count
        labels = self.vehicle, self.tail, self.head
        self.x = x = programme.variables(
            "x", *labels, self.interval, upper=1, integer=self.sets_out | (not relaxed)
        )
        # One pair of these serves all the intervals of a vehicle's drive, since it is made at most once.
        _, self.first, arc = np.unique(labels, axis=1, return_index=True, return_inverse=True)
        self.later, self.longer = (
            programme.variables(name, *(label[self.first] for label in labels))
            for name in ("later", "longer")
        )
        for seconds, most in ((self.later, width), (self.longer, spread)):
            programme.rows(
                len(seconds), (np.arange(len(seconds)), seconds, 1), (arc.ravel(), x, -most), upper=0
            )
        kinds = relaxation.kinds[self.kind_of[self.vehicle]]
        driving = (
            kinds["second_cost"] * self.least + kinds["metre_cost"] * relaxation.metres[self.tail, self.head]
        )
        programme.add_cost((x, kinds["fixed_cost"] * self.sets_out + driving))  # (1), (2)
        programme.add_cost((self.longer, kinds["second_cost"][self.first]))

    def _drives_from(self, stop: int, step: float) -> Floats:
        relaxation, (edges, least, most) = self.relaxation, self.relaxation.cells(stop, step)
        possible = relaxation.arcs[stop] & (
            edges[:-1, None] + least <= relaxation.stops["latest"] + SLACK
        )  # (9)
        possible &= edges[1:, None] + most + relaxation.idle_limit[stop] >= relaxation.stops["open"] - SLACK
        cell, head = np.nonzero(possible)
        times = edges[cell], np.diff(edges)[cell], least[cell, head], (most - least)[cell, head]
        return np.array([np.full(len(cell), stop), head, *times, most[cell, stop | 1]])

    def _add_routing(self) -> None:
        programme, x, trips, fleet = (
            self.programme,
            self.x,
            np.arange(self.relaxation.trip_count),
            len(self.kind_of),
        )
        self.unserved = programme.variables("unserved", trips, upper=1, integer=True)
        programme.add_cost((self.unserved, self.relaxation.unserved_cost))
        for ends in (self.sets_out, self.comes_home):
            programme.rows(fleet, (self.vehicle[ends], x[ends], 1), upper=1)  # (7), (8)
        leaves, enters = ~self.sets_out, ~self.comes_home
        boards = leaves & (self.tail % 2 == 0)
        # (19)
        programme.rows(
            len(trips), (self.tail[boards] // 2, x[boards], 1), (trips, self.unserved, 1), lower=1, upper=1
        )
        out, into = (self.vehicle * self.count + ends for ends in (self.tail, self.head))
        # (20)
        programme.rows(
            fleet * len(trips), (out[leaves] // 2, x[leaves], 2 * boards[leaves] - 1), lower=0, upper=0
        )
        # (22)
        programme.rows(
            fleet * self.count, (out[leaves], x[leaves], 1), (into[enters], x[enters], -1), lower=0, upper=0
        )

    def _when(
        self, ends: Ints, chosen: Ints, sign: float, arriving: bool = False
    ) -> list[tuple[Ints, Ints, Floats | float]]:
        """Return the terms of when the ``chosen`` drives leave or arrive, in the rows that ``ends`` gives."""
        arcs = chosen[self.first]
        times = (self.begins - self.zero + arriving * self.least)[chosen]
        terms = [
            (ends[chosen], self.x[chosen], sign * times),
            (ends[self.first][arcs], self.later[arcs], sign),
        ]
        return terms + [(ends[self.first][arcs], self.longer[arcs], sign)] * arriving

    def _add_times(self) -> None:
        relaxation, programme, every = self.relaxation, self.programme, np.arange(self.count)
        stops, unserved = relaxation.stops[: self.count], self.unserved[every // 2]
        opens, closes, latest = (stops[name] - self.zero for name in ("open", "close", "latest"))
        # The start at a stop that is not served is 0, as are all its times.
        start, delay = programme.variables("start", every, lower=-np.inf), programme.variables("d", every)
        # (28)
        self.wait = programme.variables(
            "w", every, upper=max(relaxation.max_wait, relaxation.max_wait_aboard)
        )
        rest = programme.variables(
            "rest",
            every,
            upper=(every % 2)
            * (relaxation.longest_break + relaxation.max_wait)
            * (relaxation.longest_break > 0),
        )
        arrivals = self._when(self.head, ~self.comes_home, -1, arriving=True)
        # (27)
        programme.rows(self.count, (every, start, 1), (every, self.wait, -1), *arrivals, lower=0, upper=0)
        ends = (every, start, -1), (every, rest, -1), (every, unserved, stops["service"])
        # (23), (24)
        programme.rows(
            self.count,
            *self._when(self.tail, ~self.sets_out, 1),
            *ends,
            lower=stops["service"],
            upper=stops["service"],
        )
        programme.rows(self.count, (every, start, 1), (every, unserved, opens), lower=opens - SLACK)
        programme.rows(self.count, (every, start, 1), (every, unserved, latest), upper=latest + SLACK)  # (30)
        # (29)
        programme.rows(
            self.count, (every, start, 1), (every, unserved, closes), (every, delay, -1), upper=closes
        )
        programme.add_cost((self.wait, relaxation.wait_cost), (delay, relaxation.delay_cost))  # (3), (5)
        back, away = (
            self._when(self.vehicle, self.comes_home, 1, arriving=True),
            self._when(self.vehicle, self.sets_out, -1),
        )
        # (25)
        programme.rows(
            len(self.kind_of), *back, *away, upper=relaxation.kinds["max_duration"][self.kind_of] + SLACK
        )
        shift = relaxation.stops["latest"][self.head[self.comes_home]] - self.zero
        # (9)
        programme.rows(
            len(self.kind_of),
            *back,
            (self.vehicle[self.comes_home], self.x[self.comes_home], -shift),
            upper=SLACK,
        )
        self._add_rides(start)

    def _add_rides(self, start: Ints) -> None:
        relaxation, programme, trips = self.relaxation, self.programme, np.arange(self.relaxation.trip_count)
        pickups, boards = relaxation.stops[: self.count : 2], ~self.sets_out & (self.tail % 2 == 0)
        trip, x, direct = self.tail[boards] // 2, self.x[boards], self.direct[boards]
        ride = (trips, start[1::2], 1), (trips, start[::2], -1), (trip, x, -pickups["service"][trip])
        programme.rows(len(trips), *ride, lower=0)  # (21)
        limit = trip, x, -pickups["ride_factor"][trip] * direct
        programme.rows(len(trips), *ride, limit, upper=pickups["ride_base"] + SLACK)  # (26)
        excess: list[Term] = [
            (variables, np.multiply(factor, relaxation.excess_ride_cost))
            for _, variables, factor in (*ride, (trip, x, -direct))
        ]
        programme.add_cost(*excess)  # (4)

    def _add_loads(self, relaxed: bool) -> None:
        """Carry each dimension of the load along the drives, and last the number of trips aboard."""
        relaxation, programme, x, every = self.relaxation, self.programme, self.x, np.arange(self.count)
        amounts = np.c_[relaxation.amounts, np.ones(relaxation.trip_count)]
        locations = np.c_[relaxation.layouts.max(axis=1), np.full(len(relaxation.kinds), np.inf)].clip(
            max=amounts.sum(axis=0)
        )
        leaves, enters = ~self.sets_out, ~self.comes_home
        # Stop `count` stands for every depot, where the load is 0.
        (tails, heads), pair = np.unique(
            np.minimum([self.tail, self.head], self.count)[:, enters], axis=1, return_inverse=True
        )
        for dimension, amount in enumerate(amounts.T):
            change, room = np.c_[amount, -amount].ravel(), locations[:, dimension]
            load = programme.variables(
                f"Q{dimension}", np.arange(self.count + 1), upper=np.r_[np.full(self.count, np.inf), 0]
            )
            capacity = self.tail[leaves], x[leaves], -room[self.kind_of[self.vehicle[leaves]]]
            programme.rows(self.count, (every, load[:-1], 1), capacity, upper=0)  # (10) to (12)
            big, pairs = room.max() + amount.max(), np.arange(len(tails))
            for sign in (1, -1):  # (13) to (18)
                carried = (
                    (pairs, load[tails], sign),
                    (pairs, load[heads], -sign),
                    (pair.ravel(), x[enters], big),
                )
                programme.rows(len(pairs), *carried, upper=big - sign * change[heads])
        riding = programme.variables("y", every, lower=every % 2, upper=1, integer=not relaxed)
        # (32), (34)
        programme.rows(self.count, (every, load[:-1], 1), (every, riding, -big), upper=change.clip(0))
        longest = max(relaxation.max_wait, relaxation.max_wait_aboard)
        # (31)
        programme.rows(
            self.count,
            (every, self.wait, 1),
            (every, riding, longest - relaxation.max_wait_aboard),
            upper=longest,
        )

    def _add_choices(self) -> None:
        """Keep whole the vehicle of each stop, A, and its interval, Z. V, of (36), is x from a depot."""
        leaves = ~self.sets_out
        for name, choice in (("A", self.vehicle), ("Z", self.interval)):  # (39), and (40) with (41)
            labels, row = np.unique([self.tail[leaves], choice[leaves]], axis=1, return_inverse=True)
            chosen = self.programme.variables(name, *labels, upper=1, integer=True)
            terms = (np.arange(len(chosen)), chosen, 1), (row.ravel(), self.x[leaves], -1)
            self.programme.rows(len(chosen), *terms, lower=0, upper=0)


def _too_many() -> InputError:
    return InputError(
        f"the time-indexed programme would have more than {_MOST_VARIABLES:,} variables. Give it a longer "
        "step, fewer trips or fewer vehicles, or use the default formulation, routes"
    )
