"""Some of a day's trips and vehicles as the kernels' arrays, with a travel-time table of their own."""

import logging
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....core.arrays import Flags, Floats, Floats32, Ints
from ....core.clock import HOUR
from ....data.model.problem import Problem
from ...model.loads import groups_of, loads_of
from ...model.pay import PAY, pay_rates
from ...model.routes import Record, Records
from ...model.stops import addresses
from ..interface import Task
from . import evaluator  # noqa: F401 (importing it answers the search's questions for this model)
from .model import FAR, NEAR, STEP, STOP, TERMS, VEHICLE, VISIT, RoadModel
from .start_states import MUST_SERVE, is_aboard, set_start_states, start_locations
from .stops import QUICKER, given_stops, narrow_windows, narrowed_stops
from .table import STATIC, Spans, fill_cells, find_spans, point_at, rows_between, set_rough_times

log = logging.getLogger(__name__)

MOST_CELLS = 400_000_000  # 1.6 GB
_SPARE_CELLS = 30_000_000  # room for the rows of trips that are tried at other times
_COARSEST = 600.0  # seconds between rows that a table is thinned to at most, to fit in MOST_CELLS
_PULL_OUT = 3 * HOUR  # a depot's rows reach this far beyond the first and the last pickup
_SEARCH_LEEWAY = 60.0
_USUAL_WAIT = 1800.0  # before a break, where there is no limit; a longer one is timed by the last row
_NEAR_SECONDS = 5400.0
_FEW_DEPOTS = 50  # up to so many, the drives between depots are too few to be worth leaving out


class _Block(NamedTuple):
    """Some stops' spans, with the times to the first ``width`` locations."""

    stops: Ints
    spans: Spans
    width: int

    @property
    def cells(self) -> int:
        return int(self.spans.count.sum()) * self.width


class RoadData:
    """Number n here is the problem's ``trips[n]``, ``vehicles[n]`` or ``locations[n]``.

    Trips are numbered by time and locations by first use, after those that several stops share, so what one
    insertion reads lies close together. A day under way asks for spare locations and rows, for trips to come.

    No route drives from one depot to another. So where depots are most of the locations they come last, and
    both their own rows and ``rough_to`` end before them. What is read from depot to depot then means nothing.
    """

    def __init__(
        self, problem: Problem, trips: Ints, vehicles: Ints, spare_locations: int = 0, spare_rows: int = 0
    ) -> None:
        self.problem, self.vehicles = problem, vehicles
        self.trips = trips[np.argsort(narrowed_stops(problem)["open"][trips, 0], kind="stable")]
        stops, self.locations, blocks = _lay_out(
            problem, self.trips, vehicles, spare_locations, trim=not spare_locations
        )
        self.most_stops = _most_stops(stops[: 2 * len(trips)], problem.fleet.max_duration[vehicles].max())
        self.first_spare_cell = sum(block.cells for block in blocks)
        interval, width = blocks[-1].spans.interval, blocks[-1].width
        unread = int(blocks[-1].spans.count.max()) * (
            len(self.locations) - width
        )  # past the last depot's rows
        spare_cells = spare_rows * len(self.locations) or max(_SPARE_CELLS, unread)
        self.model, offset = self._empty_model(stops, interval, spare_cells, width), 0
        for block in blocks:
            fill_cells(self.model.cells[offset:], block.spans, problem.times, self.locations, block.width)
            point_at(stops, block.stops, block.spans, offset, block.width)
            offset += block.cells
        self._narrow_windows()
        self.time, (earliest, latest) = self._likely_departures()
        for block in blocks:
            set_rough_times(self.model, block.stops, earliest[block.stops], latest[block.stops], block.width)
        if problem.fleet.metre_cost[vehicles].any():
            self.model = self.model._replace(metres=self._metres((earliest + latest) / 2, width))
        if problem.fleet.is_under_way[vehicles].any():
            set_start_states(self.model, problem, self.trips, vehicles)
        log.debug("%d places, %d cells, rows %g s apart", len(self.locations), offset, interval)

    @property
    def trip_stops(self) -> Records:
        """A view ``[trip, end]`` of the pickups and drop-offs."""
        return self.model.stops[: 2 * len(self.trips)].reshape(-1, 2)

    @property
    def taxi_cost(self) -> Floats:
        aboard = is_aboard(self.model, np.arange(len(self.trips)))
        return np.where(aboard, MUST_SERVE, self.problem.taxi_cost[self.trips])

    def new_model(self, **terms: float) -> RoadModel:
        """Return the model with working arrays of its own, and any of its terms replaced."""
        record = np.array([self.model.terms], TERMS)[0]
        for name, value in terms.items():
            record[name] = value
        working = {name: getattr(self.model, name).copy() for name in ("order", "break_positions", "steps")}
        return self.model._replace(terms=record, **working)

    def kinds(self) -> Ints:
        """Return a number for each vehicle, equal where nothing tells two apart."""
        model, depots = self.model, self.model.stops[2 * len(self.trips) :].reshape(-1, 2)
        usual = self.trip_stops["owner"] if (self.problem.trips.usual_vehicle >= 0).any() else []
        facts = [
            *(depots[name] for name in ("location", "open", "latest")),
            *(model.vehicles[name] for name in VEHICLE.names or () if not name.endswith("_layout")),
            self.problem.fleet.seats[self.vehicles].reshape(len(self.vehicles), -1),
            model.allowed.T,
            np.where(self.problem.fleet.is_under_way[self.vehicles], self.vehicles, -1),
            np.where(np.isin(numbers := np.arange(len(self.vehicles)), usual), numbers, -1),
        ]
        return np.unique(np.column_stack(facts), axis=0, return_inverse=True)[1].ravel()

    def task(self) -> Task:
        """Return the problem as the search sees it."""
        cars = self.model.vehicles
        fixed_cost = cars["fixed_cost"] + cars["wage"] * cars["guarantee"] - cars["paid_anyway"]
        fixed_cost[cars["is_out"] > 0] = 0.0
        return Task(
            self.new_model, VISIT, self.most_stops, self.taxi_cost, self.time, self.kinds(), fixed_cost
        )

    def widen(self, trips: Ints, seconds: float) -> int:
        """Give the first of ``trips`` rows for up to ``seconds`` sooner or later; return how many got them.

        The rows last until the next call.
        """
        numbers = np.column_stack([2 * trips, 2 * trips + 1]).ravel()
        stops, interval = self.model.stops[numbers], float(self.model.terms["interval"])
        if interval >= STATIC:
            return len(trips)
        earliest, latest = _departures(self.problem, stops, self.vehicles)
        earliest, latest = (earliest - seconds).clip(0), latest + seconds
        cells = np.cumsum((latest - earliest).clip(0) / interval + 3)[1::2] * len(self.locations)
        count = int(np.searchsorted(cells, _SPARE_CELLS))
        if count:
            numbers, earliest, latest = numbers[: 2 * count], earliest[: 2 * count], latest[: 2 * count]
            spans = find_spans(stops["location"][: 2 * count], earliest, latest, interval)
            fill_cells(self.model.cells[self.first_spare_cell :], spans, self.problem.times, self.locations)
            point_at(self.model.stops, numbers, spans, self.first_spare_cell, len(self.locations))
            set_rough_times(self.model, numbers, earliest, latest)
        return max(count, 1)

    def _empty_model(self, stops: Records, interval: float, spare_cells: int, width: int) -> RoadModel:
        problem, location_count = self.problem, len(self.locations)
        return RoadModel(
            terms=_terms(problem, interval),
            stops=stops,
            vehicles=_vehicles_of(problem, self.vehicles),
            layouts=loads_of(problem).layouts[self.vehicles].ravel(),
            allowed=np.ascontiguousarray(groups_of(problem).allowed[:, self.vehicles]),
            cells=np.zeros(self.first_spare_cell + spare_cells + 2, np.float32),  # unused pages are free
            rough_from=np.zeros((len(stops), location_count), np.uint16),
            rough_to=np.zeros((width, len(stops)), np.uint16),
            near=_near(stops, len(self.trips)),
            metres=np.zeros((0, 0), np.float32),
            order=np.zeros(self.most_stops + 2, np.int32),
            break_positions=np.zeros((2, self.most_stops + 6), np.int32),
            steps=np.zeros(self.most_stops + 6, STEP),
        )

    def _narrow_windows(self) -> None:
        """Cut the windows again, now that the table knows each direct time at every departure."""
        least, most = np.zeros((2, len(self.trips)))
        for trip, (pickup, dropoff) in enumerate(self.trip_stops):
            leaving = (pickup[side] + pickup["service"] for side in ("open", "latest"))
            direct = rows_between(self.model, 2 * trip, *leaving)[dropoff["location"]]
            least[trip], most[trip] = direct.min(), direct.max()
        # A user's matrix may have a way round that is quicker than the direct one.
        narrow_windows(self.trip_stops, QUICKER * least, most, self.model.vehicles["max_duration"].max())

    def _likely_departures(self) -> tuple[Floats, tuple[Floats, Floats]]:
        """Return about when each ride starts, and between what times each stop is left if nothing is late."""
        pickup, dropoff = given_stops(self.problem)[self.trips].T
        stops, count = self.model.stops, 2 * len(self.trips)
        ride = pickup["service"] + self.problem.direct[self.trips]
        earliest, latest = stops["open"].copy(), stops["latest"].copy()
        for likely, start in (
            (earliest, np.maximum(pickup["open"], dropoff["open"] - ride)),
            (latest, np.minimum(pickup["close"], dropoff["close"] - ride)),
        ):
            likely[:count] = np.column_stack([start, start + ride]).ravel()
            likely[:] = np.minimum(np.maximum(likely, stops["open"]), stops["latest"]) + stops["service"]
        return (earliest + latest)[:count:2] / 2, (earliest, latest)

    def _metres(self, departures: Floats, width: int) -> Floats32:
        """Return the distances from each location when it is first left, and set what a rough second costs."""
        first_stop = np.unique(self.model.stops["location"], return_index=True)[1]
        first_stop = np.pad(first_stop, (0, len(self.locations) - len(first_stop)), "edge")
        leaving = np.minimum(departures[first_stop], self.time.max())
        metres, locations = np.zeros((len(self.locations),) * 2, np.float32), self.locations
        metres[:width] = np.nan_to_num(
            self.problem.times.metres(locations[:width], leaving[:width], locations)
        )
        if width < len(locations):
            from_depots = self.problem.times.metres(locations[width:], leaving[width:], locations[:width])
            metres[width:, :width] = np.nan_to_num(from_depots)
        sample = slice(min(100, width))
        speed = np.quantile(metres[sample] / self.model.rough_from[first_stop[sample]].clip(1), 0.25)
        self.model.vehicles["rough_cost"] += speed * self.model.vehicles["metre_cost"]
        return metres


def table_cells(problem: Problem, trips: Ints, vehicles: Ints, trim: bool = False) -> int:
    """Return how many cells the table of such a problem would have. One with spare locations has no ``trim``."""
    return sum(block.cells for block in _lay_out(problem, trips, vehicles, 0, trim)[2])


def table_rows(problem: Problem, trips: Ints, vehicles: Ints) -> tuple[Ints, Floats]:
    """Return the location and the departure of each whole row in the table of these trips and vehicles."""
    _, locations, [(_, spans, _), *_] = _lay_out(problem, trips, vehicles, 0, trim=True)
    rows = [np.arange(first, first + count) for first, count in zip(spans.first, spans.count, strict=True)]
    return np.repeat(locations[spans.location], spans.count), np.concatenate(rows) * spans.interval


def _lay_out(
    problem: Problem, trips: Ints, vehicles: Ints, spare_locations: int, trim: bool
) -> tuple[Records, Ints, list[_Block]]:
    """Return the stops, the locations, and the table's blocks. With ``trim``, many depots get their own."""
    stops, locations = _stops_of(problem, trips, vehicles)
    depot_only = np.isin(np.arange(len(locations)), stops["location"][: 2 * len(trips)], invert=True)
    width = len(locations) - int(depot_only.sum())
    if trim and depot_only.sum() > max(width, _FEW_DEPOTS) and not problem.fleet.is_under_way.any():
        order = np.argsort(depot_only, kind="stable")
        stops["location"], locations = np.argsort(order)[stops["location"]], locations[order]
        parts = [(stops["location"] < width, len(locations)), (stops["location"] >= width, width)]
    else:
        parts = [(np.ones(len(stops), bool), len(locations))]
    blocks = _blocks_that_fit(problem, stops, len(trips), vehicles, parts)
    blocks = [block._replace(width=block.width + spare_locations) for block in blocks]
    return stops, np.pad(locations, (0, spare_locations), "edge"), blocks


def _stops_of(problem: Problem, trips: Ints, vehicles: Ints) -> tuple[Records, Ints]:
    fleet, depots = problem.fleet, np.zeros((len(vehicles), 2), STOP)
    for end, (sites, locations) in enumerate(
        ((fleet.sites, problem.depot), (fleet.end_sites, problem.end_depot))
    ):
        depots["location"][:, end], depots["address"][:, end] = (
            locations[vehicles],
            addresses(sites, locations)[vehicles],
        )
    depots["location"][:, 0], depots["owner"] = start_locations(problem)[vehicles], -1
    depots["open"] = problem.fleet.shift_start[vehicles, None]
    depots["close"] = depots["latest"] = np.minimum(problem.fleet.shift_end[vehicles, None], FAR)
    stops = np.concatenate([narrowed_stops(problem)[trips].ravel(), depots.ravel()])
    here = np.full(len(fleet) + 1, -1)  # each vehicle's number here; the last entry is for no owner
    here[vehicles] = np.arange(len(vehicles))
    stops["owner"] = here[stops["owner"]]
    location, locations = pd.factorize(stops["location"])
    order = np.argsort(np.bincount(location) == 1, kind="stable")
    stops["location"] = np.argsort(order)[location]
    return stops, locations[order]


def _near(stops: Records, trip_count: int) -> Records:
    """Return the stops and locations of the trips that are close in time to each trip."""
    near, time = np.zeros(trip_count, NEAR), np.maximum.accumulate(stops["open"][: 2 * trip_count : 2])
    near["first_stop"] = 2 * np.searchsorted(time, time - _NEAR_SECONDS)
    near["end_stop"] = 2 * np.searchsorted(time, time + _NEAR_SECONDS)
    near["shared_locations"] = shared = np.count_nonzero(np.bincount(stops["location"]) > 1)
    highest_so_far = np.maximum.accumulate(stops["location"]).clip(shared)
    near["first_location"], near["end_location"] = (
        highest_so_far[near["first_stop"]],
        highest_so_far[near["end_stop"]],
    )
    return near


def _departures(problem: Problem, stops: Records, vehicles: Ints) -> tuple[Floats, Floats]:
    """Return between what times a vehicle can drive off from the stops of trips, after a break if need be."""
    earliest, latest = stops["open"] + stops["service"], stops["latest"] + stops["service"] + stops["door"]
    rested, wait = (
        latest[1::2].copy(),
        problem.rules.max_wait if problem.rules.max_wait < np.inf else _USUAL_WAIT,
    )
    breaks = {each for vehicle in vehicles.tolist() for each in problem.fleet.breaks[vehicle]}
    for seconds, ((opens, closes),), *_ in breaks:
        start = np.minimum(latest[1::2] + min(wait, STATIC), closes)
        possible = (start >= opens) & (earliest[1::2] <= closes)
        rested = np.maximum(rested, np.where(possible, start + seconds, 0))
    latest[1::2] = rested
    return earliest, latest


def _blocks_that_fit(
    problem: Problem, stops: Records, trip_count: int, vehicles: Ints, parts: list[tuple[Flags, int]]
) -> list[_Block]:
    """Return each part's block at the interval that the times ask for, or a wider one if they are too big."""
    earliest, latest = _departures(problem, stops[: 2 * trip_count], vehicles)
    depots = np.ones(2 * len(vehicles))
    earliest = np.concatenate([earliest, depots * max(earliest.min() - _PULL_OUT, 0)])
    latest = np.concatenate([latest, depots * (latest[::2].max() + _PULL_OUT)])
    for vehicle, row in enumerate(vehicles):
        if state := problem.fleet.start_states[row]:
            start = 2 * (trip_count + vehicle)
            earliest[start], latest[start] = state.time, max(latest[start], state.time + _PULL_OUT)
    interval = problem.times.interval()
    while True:
        blocks = [
            _Block(
                np.flatnonzero(own),
                find_spans(stops["location"][own], earliest[own], latest[own], interval),
                width,
            )
            for own, width in parts
        ]
        if interval >= _COARSEST or sum(block.cells for block in blocks) <= MOST_CELLS:
            return blocks
        interval = min(2 * interval, _COARSEST)


def _most_stops(stops: Records, duration: float) -> int:
    """Return an odd bound on a route's stops, so that routes do not start in the same cache sets."""
    busy = np.cumsum(np.sort(stops["service"]))
    return min(int(np.searchsorted(busy, duration, side="right")), 1000) + 2 | 1


def _vehicles_of(problem: Problem, numbers: Ints) -> Records:
    vehicles, layout_count = np.zeros(len(numbers), VEHICLE), problem.fleet.seats.shape[1]
    vehicles["room"] = loads_of(problem).room[numbers]
    vehicles["first_layout"] = layout_count * np.arange(len(numbers))
    vehicles["end_layout"] = vehicles["first_layout"] + layout_count
    for name in ("second_cost", "metre_cost"):
        vehicles[name] = getattr(problem.fleet, name)[numbers]
    for name in PAY.names or ():
        vehicles[name] = pay_rates(problem)[name][numbers]
    vehicles["paid_anyway"] = problem.fleet.committed[numbers] * vehicles["wage"] * vehicles["guarantee"]
    vehicles["break_after"] = np.fmin(problem.fleet.break_after[numbers], FAR)
    for vehicle, number in zip(vehicles, numbers.tolist(), strict=True):
        for seconds, (window,), *_ in problem.fleet.breaks[number][1:]:
            vehicle["second_break_seconds"] = seconds
            vehicle["second_break_earliest"], vehicle["second_break_latest"] = window
    for name in ("max_duration", "break_seconds", "break_earliest", "break_latest"):
        vehicles[name] = np.nan_to_num(getattr(problem.fleet, name)[numbers]).clip(0, FAR)
    vehicles["rough_cost"] = vehicles["second_cost"]
    return vehicles


def _terms(problem: Problem, interval: float) -> Record:
    terms, rules = np.zeros(1, TERMS)[0], problem.rules
    terms["guard"], terms["interval"], terms["rate"] = loads_of(problem).guard, interval, 1 / interval
    for name in ("max_wait", "max_wait_aboard", "wait_cost", "delay_cost", "excess_ride_cost"):
        terms[name] = min(getattr(rules, name), FAR)
    terms["overwait_cost"] = max(problem.fleet.second_cost.max(), rules.wait_cost, 1e-4)
    terms["leeway"], terms["empty_wait_cost"] = _SEARCH_LEEWAY, rules.cost_of_empty_wait
    terms["has_end_rules"] = rules.door_time > 0 or rules.end_by_appointment or any(problem.trips.rider_ids)
    terms["under_way"], terms["move_cost"] = (problem.trips.usual_vehicle >= 0).any(), rules.run_change_cost
    spread = rules.day_spread**2 + rules.drive_spread**2
    terms["drive_mean"], terms["drive_variance"] = math.exp(spread / 2), math.exp(spread) * math.expm1(spread)
    terms["service_variance"], terms["promise_width"] = (
        math.expm1(rules.service_spread**2),
        rules.promise_width,
    )
    return terms
