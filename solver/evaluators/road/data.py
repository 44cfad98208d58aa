"""Some of a day's trips and vehicles as the kernels' arrays, with a travel-time table of their own."""

import logging

import numpy as np

from ....core.arrays import Floats, Floats32, Ints
from ....data.model.problem import Problem
from ...model.loads import groups_of, loads_of
from ...model.routes import Records
from ..interface import Task
from . import evaluator  # noqa: F401 (importing it answers the search's questions for this model)
from .model import NEAR, STEP, TERMS, VEHICLE, VISIT, RoadModel
from .records import terms_record, vehicle_records
from .start_states import MUST_SERVE, is_aboard, set_start_states
from .stops import QUICKER, given_stops, narrow_windows, narrowed_stops
from .table import STATIC, fill_cells, find_spans, point_at, rows_between, set_rough_times
from .table_layout import departure_range, lay_out_table

log = logging.getLogger(__name__)

_SPARE_CELLS = 30_000_000  # room for the rows of trips that are tried at other times
_NEAR_SECONDS = 5400.0
# On a promised trip's fare: so that it gets a seat before a new trip, and never gives up one that it has.
_PROMISE_WEIGHT, _SEATED_WEIGHT = 1.5, 50.0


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
        self.had_seat = np.zeros(len(trips), bool)  # in the plan that a search goes on from
        stops, self.locations, blocks = lay_out_table(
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
        usual = self.trip_stops["owner"] if (self.problem.trips.usual_vehicle >= 0).any() else np.zeros(0)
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
        is_promised = ~np.isnan(self.problem.trips.promised_from[self.trips])
        weight = np.where(self.had_seat, _SEATED_WEIGHT, _PROMISE_WEIGHT)
        unserved_cost = self.taxi_cost * np.where(is_promised, weight, 1.0)
        return Task(
            self.new_model, VISIT, self.most_stops, unserved_cost, self.time, self.kinds(), fixed_cost
        )

    def widen(self, trips: Ints, seconds: float) -> int:
        """Give the first of ``trips`` rows for up to ``seconds`` sooner or later; return how many got them.

        The rows last until the next call.
        """
        numbers = np.column_stack([2 * trips, 2 * trips + 1]).ravel()
        stops, interval = self.model.stops[numbers], float(self.model.terms["interval"])
        if interval >= STATIC:
            return len(trips)
        earliest, latest = departure_range(self.problem, stops, self.vehicles)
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
            terms=terms_record(problem, interval),
            stops=stops,
            vehicles=vehicle_records(problem, self.vehicles),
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
        """Return the distances from each location when it is first left, and set a rough second's cost."""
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


def _most_stops(stops: Records, duration: float) -> int:
    """Return an odd bound on a route's stops, so that routes do not start in the same cache sets."""
    busy = np.cumsum(np.sort(stops["service"]))
    return min(int(np.searchsorted(busy, duration, side="right")), 1000) + 2 | 1
