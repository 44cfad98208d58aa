"""The solver's table of travel times, kept up through the day.

It is made once, on the expected speeds. A new stop takes over the slot, the column and the rows of a finished
one, and fills them from a few searches out of it and into it. New speeds scale it hour by hour. What is still
wrong after that is corrected drive by drive, in `exact_drives`, where it matters.
"""

from collections.abc import Collection
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Floats, Floats32, Ints
from ...core.clock import HOUR, MINUTE
from ...core.ragged import group_of, offsets
from ...data.model.matrix_size import MOST_CELLS
from ...data.model.problem import Problem
from ...solver.evaluators.road.data import RoadData
from ...solver.evaluators.road.model import NO_ROUTE, RoadModel
from ...solver.evaluators.road.start_states import reset_trip, set_under_way, start_of
from ...solver.evaluators.road.stops import narrowed_stops
from ...solver.evaluators.road.table import STATIC, set_rough_times
from ...solver.evaluators.road.table_layout import table_cells
from ...solver.evaluators.road.updates import set_promise
from ...solver.model.routes import Record, Records
from ...tdsp.backward import backward_search_of
from ...tdsp.engine import engine_of
from ..state.traffic import Traffic

_HOURS = HOUR * np.arange(48)
_BLOCK_ROWS = 48  # of a new stop
_FEWEST_SPARE = 32  # slots for trips; a large day gets a tenth more than it has
_THINNED_FROM = 900.0  # seconds between rows; the solver thins a table nearly so far by itself
_SAMPLE_ORIGINS = 3
_NOTICEABLE = 0.01  # a smaller change of all travel times is left to the corrections
_STEEPEST_FALL = 0.7  # of the scale from one hour to the next, so that leaving later never arrives sooner
_OVERWAIT_COST = 5 / MINUTE  # what the search gains by shortening a wait that is too long
_ROUGH_MOST = np.iinfo(np.uint16).max


def _thinned(problem: Problem, trips: Ints, fleet: Ints) -> Problem:
    """Return the problem, with its rows as far apart as the table needs to fit in memory."""
    while table_cells(problem, trips, fleet) > MOST_CELLS and (interval := problem.times.interval()) < STATIC:
        times, wider = copy(problem.times), min(max(2 * interval, _THINNED_FROM), STATIC)
        times.interval = partial(float, wider)  # type: ignore[method-assign]
        problem = replace(problem, times=times)
    return problem


class Table:
    """A `RoadData` whose trips come and go.

    Its trips are called slots. Slot s holds the day's trip ``trip_in[s]``, or none if that is -1.
    """

    def __init__(
        self, problem: Problem, trips: Ints, traffic: Traffic, move_cost: float, lateness_cost: float
    ) -> None:
        fleet = np.arange(len(problem.fleet))
        problem = _thinned(problem, trips, fleet)
        spare = max(_FEWEST_SPARE, len(trips) // 10)
        last = trips[np.argmax(narrowed_stops(problem)["open"][trips, 0])]
        self.data = RoadData(
            problem, np.append(trips, [last] * spare), fleet, 2 * spare, 4 * spare * _BLOCK_ROWS
        )
        self.traffic, model = traffic, self.data.model
        self.kinds = self.data.kinds()
        set_under_way(model, move_cost, _OVERWAIT_COST)
        model.terms["lateness_cost"] = lateness_cost
        numbers, slots = np.unique(self.data.trips, return_index=True)
        self.slot_of = dict(zip(numbers.tolist(), slots.tolist(), strict=True))
        self.trip_in = np.full(len(self.data.trips), -1)
        self.trip_in[slots] = numbers
        self.fare = self.data.taxi_cost.copy()
        self.unlinked = self.data.trip_stops.copy()  # as they are without the rider's other trips
        width = len(self.data.locations)
        self._blocks = self.data.first_spare_cell + _BLOCK_ROWS * width * np.arange(4 * spare)
        self._scale = np.ones(len(_HOURS))  # of the expected times, by departure
        self._expected_rows: dict[float, Floats32] = {}
        self._sample = self.data.locations[np.linspace(0, width - 2 * spare - 1, 200).astype(int)]
        backward_search_of(traffic.expected)  # so that the first caller does not wait for it

    @property
    def model(self) -> RoadModel:
        return self.data.model

    def depot(self, vehicle: int) -> int:
        """Return the number of the stop at which a vehicle's route begins."""
        return start_of(self.data.model, vehicle)

    def release(self, kept: Collection[int]) -> None:
        """Free the slots of all trips but these."""
        self.slot_of = {trip: slot for trip, slot in self.slot_of.items() if trip in kept}
        self.trip_in[np.isin(self.trip_in, list(self.slot_of), invert=True)] = -1

    def has_room(self) -> bool:
        """Say whether there is a slot for one more trip, and a column and rows for each of its stops."""
        slots, columns, blocks = self._free()
        return len(slots) > 0 and min(len(columns), len(blocks)) >= 2

    def free_slot(self) -> int:
        return int(np.flatnonzero(self.trip_in < 0)[0])

    def add_stops(self, slot: int, stops: Records, spread: float, samples: int) -> None:
        """Put a trip's two stops in a slot, with times for up to ``spread`` outside their windows.

        Their locations are numbers of the place registry. Each costs ``samples`` searches out and as many in.
        """
        _, columns, blocks = self._free()
        numbers, interval = 2 * slot + np.arange(2), float(self.model.terms["interval"])
        self.data.locations[columns[:2]] = stops["location"]
        stops = stops.copy()
        stops["location"], stops["cell"] = columns[:2], blocks[:2]
        earliest = (stops["open"] + stops["service"] - spread).clip(0)
        latest = np.clip(stops["latest"] + stops["service"] + spread, earliest, None)
        stops["first_row"] = 0 if interval >= STATIC else earliest // interval * interval
        rows = np.ceil((latest - stops["first_row"]) / interval) + 1
        stops["rows"] = 1 if interval >= STATIC else rows.clip(1, _BLOCK_ROWS)
        self.model.stops[numbers] = self.unlinked[slot] = stops
        reset_trip(self.model, slot)
        latest = np.minimum(latest, stops["first_row"] + (stops["rows"] - 1) * interval)
        shares = np.linspace(0, 1, samples) if samples > 1 and interval < STATIC else np.array([0.4])
        times = earliest[:, None] + (latest - earliest).clip(samples)[:, None] * shares
        in_use = self.model.stops[self._stops_in_use()]
        for number, moments in zip(numbers, times, strict=True):
            self._fill_column(self.model.stops[number], moments - self.model.stops["service"][number], in_use)
        for number, moments in zip(numbers, times, strict=True):
            self._fill_rows(self.model.stops[number], moments)
        likely = stops["open"] + stops["service"], stops["close"] + stops["service"]
        set_rough_times(self.model, numbers, *likely)
        self.data.time[slot] = (likely[0][0] + likely[1][0]) / 2

    def put(self, trip: int, slot: int) -> None:
        """Let a slot hold a trip, and free any that the trip had."""
        self.trip_in[self.trip_in == trip] = -1
        self.trip_in[slot], self.slot_of[trip] = trip, slot

    def set_owner(self, slot: int, vehicle: int) -> None:
        """Let a trip cost the price of a move on any other vehicle."""
        self.data.trip_stops["owner"][slot] = vehicle

    def keep_promise(self, slot: int, opens: float, closes: float) -> None:
        for stops in (self.data.trip_stops, self.unlinked):
            set_promise(stops[slot, 0], opens, closes)

    def set_rider_bounds(self, not_before: Floats, done_by: Floats) -> bool:
        """Bound each slot's pickup and the end of its drop-off, and say whether that changes any."""
        stops, unlinked = self.data.trip_stops, self.unlinked
        opens = np.maximum(unlinked["open"][:, 0], not_before)
        ends = np.minimum(unlinked["latest_end"][:, 1], done_by)
        if np.array_equal(opens, stops["open"][:, 0]) and np.array_equal(ends, stops["latest_end"][:, 1]):
            return False
        stops["open"][:, 0], stops["latest_end"][:, 1] = opens, ends
        self.model.terms["has_end_rules"] = True
        return True

    def rescale(self, now: float) -> None:
        """Bring all times into line with how much slower or faster than expected the roads now are."""
        numbers = self._stops_in_use()
        trip_stops = self.model.stops[numbers[numbers < self.depot(0)]]
        last = min(trip_stops["latest"].max(initial=now), now + 18 * HOUR)
        hours = _HOURS[(now - HOUR < _HOURS) & (last + HOUR > _HOURS)]
        if self.model.terms["interval"] >= STATIC:
            hours = hours[:1]
        ratios = [self._ratio(max(hour, now)) for hour in hours]
        for index in range(1, len(ratios)):
            ratios[index] = max(ratios[index], _STEEPEST_FALL * ratios[index - 1])
        scale = np.interp(_HOURS, hours, ratios) if ratios else self._scale
        change = scale / self._scale
        if np.abs(change[now - HOUR < _HOURS] - 1).max(initial=0) < _NOTICEABLE:
            return
        self._scale, model, width = scale, self.model, len(self.data.locations)
        stops = self.model.stops[numbers]
        for stop in stops[np.unique(stops["cell"], return_index=True)[1]]:
            block = model.cells[stop["cell"] :][: width * stop["rows"]].reshape(width, -1)
            block *= np.interp(self._departures(stop).clip(now), _HOURS, change).astype(np.float32)
        factor = np.interp(self.model.stops["open"].clip(now), _HOURS, change).astype(np.float32)
        np.minimum(model.rough_from * factor[:, None], _ROUGH_MOST, out=model.rough_from, casting="unsafe")
        np.minimum(model.rough_to * factor, _ROUGH_MOST, out=model.rough_to, casting="unsafe")

    def _ratio(self, departure: float) -> float:
        """Return the median of the known time over the expected one, on a sample of drives."""
        origins = self._sample[np.linspace(0, len(self._sample) - 1, _SAMPLE_ORIGINS).astype(int)]
        asked = self.traffic.registry.locations, origins, np.full(len(origins), departure), self._sample, 1
        if departure not in self._expected_rows:
            self._expected_rows[departure] = engine_of(self.traffic.expected).searcher.rows(*asked)
        expected, known = (
            self._expected_rows[departure],
            engine_of(self.traffic.conditions.at(departure)).searcher.rows(*asked),
        )
        comparable = (expected > 0) & np.isfinite(known)
        return (
            float(np.median(known[comparable] / expected[comparable]).clip(0.25, 3))
            if comparable.any()
            else 1.0
        )

    def _stops_in_use(self) -> Ints:
        return np.flatnonzero(np.append(self.trip_in >= 0, np.ones(len(self.model.vehicles), bool)).repeat(2))

    def _free(self) -> tuple[Ints, Ints, Ints]:
        """Return the slots, the columns and the blocks of rows that no stop has."""
        numbers = self._stops_in_use()
        taken = np.bincount(self.model.stops["location"][numbers], minlength=len(self.data.locations))
        blocks = self._blocks[np.isin(self._blocks, self.model.stops["cell"][numbers], invert=True)]
        return np.flatnonzero(self.trip_in < 0), np.flatnonzero(taken == 0), blocks

    def _departures(self, stop: Record) -> Floats:
        return stop["first_row"] + self.model.terms["interval"] * np.arange(stop["rows"])

    def _search(self, column: int, times: Floats, inwards: bool) -> Floats32:
        """Return expected seconds ``[time, column]`` from a location or to it, and set its distances too."""
        network, locations, metres = self.traffic.expected, self.traffic.registry.locations, self.model.metres
        searcher, lengths = engine_of(network).searcher, None
        if inwards:
            mirror = backward_search_of(network)
            searcher, locations, times = (
                mirror.engine.searcher,
                mirror.locations(locations),
                mirror.times(times),
            )
        if metres.size:
            lengths = np.empty((len(times), len(metres)), np.float32)
        origins = np.full(len(times), self.data.locations[column])
        seconds = searcher.rows(locations, origins, times, self.data.locations, 1, metres=lengths)
        if lengths is not None:
            (metres.T if inwards else metres)[column] = np.nan_to_num(lengths[len(times) // 2])
        return np.fmin(seconds, NO_ROUTE)

    def _fill_rows(self, stop: Record, times: Floats) -> None:
        found, departures = self._search(stop["location"], times, inwards=False), self._departures(stop)
        weights = np.array([np.interp(departures, times, unit) for unit in np.eye(len(times))])
        rows = np.einsum("sp,sr->pr", found, weights * np.interp(departures, _HOURS, self._scale))
        self.model.cells[stop["cell"] :][: rows.size] = rows.ravel()

    def _fill_column(self, stop: Record, arrivals: Floats, others: Records) -> None:
        found, model, column = (
            self._search(stop["location"], arrivals, inwards=True),
            self.model,
            stop["location"],
        )
        spans = others[np.unique(others["cell"], return_index=True)[1]]
        first = offsets(spans["rows"])
        span = group_of(first)
        row, origin = np.arange(len(span)) - first[span], spans["location"][span]
        departure = spans["first_row"][span] + row * model.terms["interval"]
        sample = np.interp(departure + found[len(found) // 2, origin], arrivals, np.arange(len(arrivals)))
        before = sample.astype(np.int64)
        here, after = found[before, origin], found[np.minimum(before + 1, len(found) - 1), origin]
        seconds = (here + (sample - before) * (after - here)) * np.interp(departure, _HOURS, self._scale)
        model.cells[(spans["cell"] + column * spans["rows"])[span] + row] = seconds
        least = found.min(axis=0) * np.interp(stop["open"], _HOURS, self._scale)
        model.rough_from[:, column] = model.rough_to[column] = least.clip(0, _ROUGH_MOST)[
            model.stops["location"]
        ]
