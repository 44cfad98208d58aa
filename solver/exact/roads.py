"""A day on roads as a relaxation, and the way back from a proof's routes to timetables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.clock import HOUR
from ...core.errors import InputError
from ...data.model.travel_times import Certain, TravelTimes
from ..checker.requirements import LEG_SECONDS, LEG_SHARE
from ..evaluators.road.data import RoadData
from ..evaluators.road.model import BREAK, FAR, NO_ROUTE, STEP
from ..evaluators.road.solution import Solution
from ..evaluators.road.stops import bounded_stops, narrow_windows
from ..evaluators.road.table import STATIC, rows_between
from ..model.loads import loads_of
from ..model.routes import Records
from ..model.shared_times import SharedTimes
from .bands import NOISE, Band, Origin, exact_rows, interpolation_error, sample
from .budget import Budget, Stopped
from .relaxation import KIND, Relaxation, Route
from .timing import Timetable, aboard_after, best_timetable

_MOST_CELLS = 40_000_000
_WORTH_RETIMING = 0.005  # of cost


def road_relaxation(data: RoadData, spare_rows: int) -> Relaxation:
    """Return the problem with its windows as given, and bands that hold the exact times and the table's.

    The problem's own windows were narrowed by rules of thumb, on which no proof may rest.
    """
    problem, kind_of = data.problem, data.kinds()
    _, vehicles, counts = np.unique(kind_of, return_index=True, return_counts=True)
    kinds = np.zeros(len(vehicles), KIND)
    for name in (KIND.names or ())[1:]:
        kinds[name] = data.model.vehicles[name][vehicles]
    kinds["count"], terms, count = counts, data.model.terms, 2 * len(data.trips)
    numbers = np.r_[np.arange(count), (count + 2 * vehicles[:, None] + [0, 1]).ravel()]
    stops = data.model.stops[numbers]
    trips, duration = stops[:count].reshape(-1, 2), kinds["max_duration"].max()
    for name in ("open", "close", "latest"):
        trips[name] = bounded_stops(problem)[name][data.trips]
    narrow_windows(trips, np.zeros(len(trips)), _longest_direct(data, trips, duration), duration)
    leaving = stops[count::2]
    leaving["latest"] = np.minimum(leaving["latest"], trips["latest"][:, 0].max())
    leaving["open"] = np.maximum(leaving["open"], trips["open"][:, 0].min() - kinds["max_duration"])
    last = _last_departures(stops, kinds, terms["max_wait"])
    relaxation = Relaxation(
        stops=stops,
        last_departure=last,
        kinds=kinds,
        kind_of=kind_of,
        allowed=data.model.allowed[trips["group"][:, 0]][:, vehicles],
        amounts=loads_of(problem).amounts[data.trips],
        layouts=loads_of(problem).capacities[data.vehicles[vehicles]],
        bands=_bands(data, stops, numbers, last, spare_rows),
        metres=_metres(data, stops["location"]),
        unserved_cost=data.taxi_cost,
        **{
            name: terms[name]
            for name in ("max_wait", "max_wait_aboard", "wait_cost", "delay_cost", "excess_ride_cost")
        },
    )
    narrow_windows(trips, *relaxation.direct, duration)
    stops["latest"][count + 1 :: 2] = np.minimum(
        stops["latest"][count + 1 :: 2],
        (last[:count, None] + relaxation.extremes[1][:count, count + 1 :: 2]).max(axis=0),
    )
    return replace(relaxation, last_departure=_last_departures(stops, kinds, terms["max_wait"]))


def _times_of(data: RoadData) -> TravelTimes:
    times = data.problem.times
    return times.source if isinstance(times, SharedTimes) else times


def _longest_direct(data: RoadData, trips: Records, duration: float) -> Floats:
    """Return the most that each direct drive can be stated as, at any time when it could begin."""
    times, longest = _times_of(data), []
    for pickup, dropoff in trips:
        first = max(pickup["open"] + pickup["service"], dropoff["open"] - duration)
        last = min(pickup["latest"] + pickup["service"], dropoff["latest"], first + STATIC)
        departures = _rows_covering(first, last, HOUR if times.interval() < STATIC else STATIC)
        origin, destination = (
            np.full(len(departures), data.locations[stop["location"]]) for stop in (pickup, dropoff)
        )
        seconds = np.fmin(times.legs(origin, departures, destination)[0], NO_ROUTE)[:, None]
        longest.append(
            seconds.max()
            + (interpolation_error(times, departures, seconds).max() if times.interval() < STATIC else 0)
        )
    return np.array(longest) * (1 + LEG_SHARE) + LEG_SECONDS


def _rows_covering(first: float, last: float, interval: float) -> Floats:
    return interval * np.arange(first // interval, max(first, last) // interval + 2)


def _last_departures(stops: Records, kinds: Records, max_wait: float) -> Floats:
    """Return when each stop may be left at the latest, after a break if the vehicle may be empty there."""
    last, count = stops["latest"] + stops["service"], len(stops) - 2 * len(kinds)
    empty, after_break = np.r_[1:count:2, count : len(stops) : 2], last.copy()
    for kind in kinds[kinds["break_seconds"] > 0]:
        has_break = np.minimum(last[empty] + max_wait, kind["break_latest"])
        after_break[empty] = np.maximum(
            after_break[empty],
            (has_break >= kind["break_earliest"] - 1) * (has_break + kind["break_seconds"]),
        )
    after_break[count + 1 :: 2] = stops["open"][count + 1 :: 2]  # nothing leaves where a route ends
    return after_break


def _bands(data: RoadData, stops: Records, numbers: Ints, last: Floats, spare_rows: int) -> list[Band]:
    times, interval, count = (
        _times_of(data),
        float(data.model.terms["interval"]),
        2 * len(data.trips),
    )
    locations, first, every = (
        data.locations[stops["location"]],
        stops["open"] + stops["service"],
        np.arange(len(stops)),
    )
    if interval >= STATIC:
        rows = exact_rows(times, locations, np.zeros(len(locations)), locations)
        tables = (rows_between(data.model, number, 0, 0)[stops["location"], 0] for number in numbers)
        return [
            Band.steady(row, np.abs(row - table) + NOISE) for row, table in zip(rows, tables, strict=True)
        ]
    if ((last - first).clip(0) / interval + 2).sum() * len(stops) > _MOST_CELLS:
        raise InputError(
            f"{data.problem.trips.name}: the windows are too wide for exact to bound so many trips. Use lns"
        )
    soonest = stops["open"] - max(data.model.terms["max_wait"], data.model.terms["max_wait_aboard"])
    origins = []
    for stop, location in enumerate(locations.tolist()):
        is_next = every >= 0 if stop < count else (every < count) & (every % 2 == 0) & (stop % 2 == 0)
        departures = _rows_covering(first[stop], last[stop], interval)
        origins.append(Origin(location, departures, soonest, np.where(is_next, stops["latest"], -np.inf)))
    bands = sample(times, origins, locations, spare_rows)
    return [_with_table(data, stops, number, band) for number, band in zip(numbers, bands, strict=True)]


def _with_table(data: RoadData, stops: Records, number: int, band: Band) -> Band:
    """Widen a band to hold the times that the other methods read, so that the bound holds for their plans."""
    stop, table = data.model.stops[number], rows_between(data.model, number, 0, FAR)[stops["location"]]
    rows = stop["first_row"] + data.model.terms["interval"] * np.arange(table.shape[1])
    read = np.array([np.interp(band.departures, rows, line, np.nan, np.nan) for line in table]).T
    return replace(band, low=np.fmin(band.low, read), high=np.fmax(band.high, read))


def _metres(data: RoadData, locations: Ints) -> Floats:
    """Return lengths that no fastest path is below, where they cost anything."""
    times, every = _times_of(data), data.locations
    metres = np.zeros((len(every), len(every)))
    if data.model.metres.size and times.interval() >= STATIC:
        metres[:] = data.model.metres
    elif data.model.metres.size and isinstance(times, Certain):
        metres[:] = np.nan_to_num(times.shortest_metres(every))
    return metres[np.ix_(locations, locations)] * (1 - 1e-6)  # they are kept in single precision


def adopt(
    solution: Solution, relaxation: Relaxation, plans: Sequence[list[Route]], budget: Budget
) -> dict[int, Records]:
    """Put the cheapest plan into the solution, and return the timetables that beat the shared evaluator's."""
    plans = [plan for plan in plans if all(len(route.order) <= solution.data.most_stops for route in plan)]
    retimed: dict[Route, Timetable | None] = {}
    with suppress(Stopped):
        for route in dict.fromkeys(route for plan in plans for route in plan):
            retimed[route] = best_timetable(relaxation, budget, route)
    cheapest = min(plans, key=lambda plan: _lay_out(solution, relaxation, plan, retimed)[0])
    return _lay_out(solution, relaxation, cheapest, retimed)[1]


def _lay_out(
    solution: Solution, relaxation: Relaxation, plan: list[Route], retimed: Mapping[Route, Timetable | None]
) -> tuple[float, dict[int, Records]]:
    """Put a plan into the solution. Return its cost, with the cheaper of each route's two timetables."""
    total, timetables = relaxation.cost_of_rest(plan), {}
    for vehicle in solution.used():
        solution.set_order(vehicle, [])
    for vehicle, order in enumerate(relaxation.orders_of(plan)):
        cost = solution.set_order(vehicle, order)
        cost = cost if solution.is_feasible(vehicle) else np.inf
        timetable = retimed.get(Route(relaxation.kind_of[vehicle], tuple(order)))
        if (
            timetable
            and (own := timetable.cost + _cost_of_metres(solution, vehicle)) < cost - _WORTH_RETIMING
        ):
            if cost == np.inf:  # the shared evaluator found no times, and would misprice an insertion
                solution.routes.totals["cost"][vehicle], solution.routes.totals["penalty"][vehicle] = own, 0
            cost, timetables[vehicle] = own, _steps(solution, relaxation, vehicle, timetable)
        total += cost
    return total, timetables


def _cost_of_metres(solution: Solution, vehicle: int) -> float:
    model = solution.model
    if not model.metres.size:
        return 0.0
    locations = model.stops["location"][
        solution.routes.visits["stop"][vehicle, : len(solution.order(vehicle)) + 2]
    ]
    return model.vehicles["metre_cost"][vehicle] * float(model.metres[locations[:-1], locations[1:]].sum())


def _steps(solution: Solution, relaxation: Relaxation, vehicle: int, timetable: Timetable) -> Records:
    """Return a timetable in the form of the shared evaluator's."""
    stops, steps = timetable.stops, np.zeros(len(timetable.stops), STEP)
    steps["stop"], steps["start"], steps["leg"] = stops, timetable.starts, timetable.legs.clip(0)
    steps["stop"][[0, -1]] = relaxation.depot(0) + 2 * vehicle + np.arange(2)
    with_break = solution.model.vehicles["break_seconds"][vehicle]
    steps["service"], steps["aboard"] = (
        np.where(stops == BREAK, with_break, relaxation.stops["service"][stops]),
        aboard_after(stops),
    )
    for call in np.flatnonzero(np.diff(steps["aboard"], prepend=0) < 0):
        steps["boarded"][call] = boarded = stops.tolist().index(stops[call] - 1)
        steps["direct"][call] = timetable.directs[boarded]
    return steps
