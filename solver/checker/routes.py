"""The rules of one vehicle's route on the road model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...core.clock import format_clock
from .breaks import check_breaks
from .findings import ROUNDING, Stop, Violation, at_stop, span
from .requirements import Requirements, allowance
from .structure import Route, check_times

SAME_LOCATION = 2e-5  # degrees: about two metres, which forgives coordinates rounded to five decimals
_DOORS_A_DEGREE = 1e6  # two stops share a door if their coordinates agree to six decimals
WINDOWED = ("pickup", "dropoff", "no_show")  # the kinds of stop that have a window
OF_TRIPS = (*WINDOWED, "cancelled", "transfer")
IN_VAIN = "in_vain"  # a call for a trip that was then edited, so that its row no longer tells of it
ON_THE_WAY = ("position", "breakdown", "transfer", IN_VAIN)  # only the events know where these are

Points = Mapping[tuple[float, float], int]  # the locations of such stops, by their lon and lat


@dataclass(eq=False)
class Run:
    """A well-formed route, with what exact search says of its drives. The lists are by position."""

    vehicle: int
    stops: Route
    trips: list[int]  # -1 at a depot or a break
    locations: list[int]
    seconds: list[float]  # of the drive that reaches the stop, leaving when the plan leaves
    metres: list[float]
    direct: dict[int, float]  # by trip, leaving at its pickup's departure
    service_factors: dict[int, float] = field(default_factory=dict)  # by position, where services scatter

    def driven(self, position: int) -> float:
        """Return the seconds that the plan states for the drive to a stop."""
        return self.stops[position].arrival - self.stops[position - 1].departure

    def drives(self) -> list[int]:
        """Return the positions that are reached by a drive."""
        return [position for position, stop in enumerate(self.stops) if position and stop.kind != "break"]

    def waits(self) -> Iterator[tuple[float, bool]]:
        """Yield the wait at each stop after the first, and whether riders are aboard during it."""
        aboard = 0
        for stop in self.stops[1:]:
            yield stop.start - stop.arrival, aboard > 0
            aboard += (stop.kind in ("pickup", "transfer")) - (stop.kind == "dropoff")

    def rides(self) -> Iterator[tuple[int, Stop, float]]:
        """Yield each trip, its drop-off and the length of its ride."""
        left: dict[int, float] = {}
        for trip, stop in zip(self.trips, self.stops, strict=True):
            if stop.kind == "pickup":
                left[trip] = stop.departure
            elif stop.kind == "dropoff" and trip in left:
                yield trip, stop, stop.start - left[trip]


def start_run(requirements: Requirements, route: Route, vehicle: int, points: Points) -> Run:
    """Find a route's trips and locations. Its exact times are filled in later, for all routes at once."""
    trips = [requirements.trip_numbers[stop.trip_id] if stop.kind in OF_TRIPS else -1 for stop in route]
    locations: list[int] = []
    for stop, trip in zip(route, trips, strict=True):
        if stop.kind == "break":
            locations.append(locations[-1])
        elif stop.kind in ON_THE_WAY:
            locations.append(points[stop.lon, stop.lat])
        else:
            ends = requirements.dropoff if stop.kind == "dropoff" else requirements.pickup
            depots = requirements.end_depot if stop.kind == "depot_end" else requirements.depot
            locations.append(int(depots[vehicle] if trip < 0 else ends[trip]))
    return Run(vehicle, route, trips, locations, [0.0] * len(route), [0.0] * len(route), {})


def check_run(requirements: Requirements, run: Run) -> Iterator[Violation]:
    for check in (_stops, _drives, _windows, _riders, _rides, _hours, _breaks):
        yield from check(requirements, run)


def delay(requirements: Requirements, trip: int, stop: Stop) -> float:
    moment = stop.departure if requirements.closes_on_end(trip, stop.kind) else stop.start
    return max(0.0, moment - requirements.window(trip, stop.kind)[1])


def _site(requirements: Requirements, run: Run, position: int) -> tuple[float, float, str]:
    """Return a stop's coordinates as the inputs give them, and its id in the matrix if it has no others."""
    stop, trip, fleet = run.stops[position], run.trips[position], requirements.fleet
    if stop.kind in ON_THE_WAY:
        return stop.lon, stop.lat, ""
    if trip < 0:
        sites, row = fleet.end_sites if stop.kind == "depot_end" else fleet.sites, run.vehicle
    else:
        sites, row = requirements.ends(stop.kind).sites, trip
    lon, lat = sites.lon[row], sites.lat[row]
    return lon, lat, sites.matrix_id[row] if sites.matrix_id and math.isnan(lon) else ""


def _stops(requirements: Requirements, run: Run) -> Iterator[Violation]:
    door = None
    for position, (trip, stop) in enumerate(zip(run.trips, run.stops, strict=True)):
        if stop.kind == "break":  # its place is that of the stop before, and its length is checked with it
            continue
        lon, lat, matrix_id = _site(requirements, run, position)
        here = matrix_id or (np.rint(lon * _DOORS_A_DEGREE), np.rint(lat * _DOORS_A_DEGREE))
        if stop.kind in ("pickup", "dropoff", "transfer"):
            service = requirements.service(trip, stop.kind, here != door)
            yield from check_times(stop, service * run.service_factors.get(position, 1.0))
        else:
            yield from check_times(
                stop, stop.departure - stop.start if stop.kind in ("no_show", IN_VAIN) else 0.0
            )
        door = door if stop.kind == "position" else here
        if abs(stop.lon - lon) > SAME_LOCATION or abs(stop.lat - lat) > SAME_LOCATION:
            yield at_stop(
                stop,
                "place",
                f"it is stated at {stop.lon:.6f}, {stop.lat:.6f}, and is at {lon:.6f}, {lat:.6f}",
            )


def _drives(requirements: Requirements, run: Run) -> Iterator[Violation]:
    for position in run.drives():
        stop, stated, exact = run.stops[position], run.driven(position), run.seconds[position]
        if not math.isfinite(exact):
            yield at_stop(stop, "travel_time", "there is no route to it from the stop before")
        elif stated < -ROUNDING:
            yield at_stop(stop, "time_order", f"it is reached {span(-stated)} before the last stop is left")
        elif abs(stated - exact) > allowance(exact) + ROUNDING:
            detail = f"the drive is stated as {span(stated)}, and takes {span(exact)}"
            yield at_stop(stop, "travel_time", f"{detail}. They may differ by {span(allowance(exact))}")


def _windows(requirements: Requirements, run: Run) -> Iterator[Violation]:
    for trip, stop in zip(run.trips, run.stops, strict=True):
        if stop.kind not in WINDOWED:
            continue
        if stop.kind == "pickup" and requirements.awaits_call(trip):
            yield at_stop(stop, "will_call", "it has no time until its rider calls, so no route may hold it")
        opens, closes = requirements.window(trip, stop.kind)
        limit = requirements.delay_limit(trip, stop.kind)
        if stop.start < opens - ROUNDING:
            yield at_stop(
                stop,
                "early",
                f"it starts {span(opens - stop.start)} before its window opens at {format_clock(opens)}",
            )
        if (late := delay(requirements, trip, stop)) > limit + ROUNDING:
            verb = "ends" if requirements.closes_on_end(trip, stop.kind) else "starts"
            detail = f"it {verb} {span(late)} after its window closes at {format_clock(closes)}"
            yield at_stop(stop, "delay", f"{detail}, and the limit is {span(limit)}")


def _riders(requirements: Requirements, run: Run) -> Iterator[Violation]:
    """Check what depends on who is aboard."""
    trips, rules = requirements.trips, requirements.rules
    aboard: list[int] = []
    for trip, stop in zip(run.trips[1:], run.stops[1:], strict=True):
        rule, limit = ("wait_aboard", rules.max_wait_aboard) if aboard else ("wait", rules.max_wait)
        if (wait := stop.start - stop.arrival) > limit + ROUNDING:
            who = " with riders aboard" if aboard else ""
            yield at_stop(stop, rule, f"it waits {span(wait)}{who}, and the limit is {span(limit)}")
        if stop.kind == "break" and aboard:
            yield at_stop(stop, "break_aboard", f"a break is taken with {trips.ids[aboard[0]]} aboard")
        elif stop.kind == "dropoff":
            aboard.remove(trip)
        elif stop.kind in ("pickup", "transfer"):
            aboard.append(trip)
            yield from _boarding(requirements, run.vehicle, stop, aboard)


def _boarding(requirements: Requirements, vehicle: int, stop: Stop, aboard: list[int]) -> Iterator[Violation]:
    trips, boarding = requirements.trips, aboard[-1]
    if stop.kind == "pickup" and not requirements.may_serve(vehicle, boarding):
        names = ", ".join(requirements.fleet.ids[pinned] for pinned in trips.vehicles[boarding])
        yield at_stop(stop, "pinned", f"the trip is pinned to {names}")
    if len(aboard) > 1 and trips.private[aboard].any():
        private = trips.ids[aboard[int(np.argmax(trips.private[aboard]))]]
        yield at_stop(stop, "private", f"{private} is a private ride, and shares the vehicle")
    if not requirements.holds(vehicle, load := requirements.load(aboard)):
        layouts = " or ".join(
            dict.fromkeys(_party(requirements, layout) for layout in requirements.fleet.seats[vehicle])
        )
        yield at_stop(stop, "load", f"{_party(requirements, load)} are aboard, with places for {layouts}")


def _party(requirements: Requirements, counts: np.ndarray) -> str:
    return " + ".join(
        f"{count} {name}" for name, count in zip(requirements.trips.rider_types, counts, strict=True) if count
    )


def _rides(requirements: Requirements, run: Run) -> Iterator[Violation]:
    for trip, stop, ride in run.rides():
        yield from check_ride(requirements, trip, stop, ride, run.direct[trip])


def check_ride(
    requirements: Requirements, trip: int, stop: Stop, ride: float, direct: float
) -> Iterator[Violation]:
    if ride > requirements.ride_limit(trip, direct + allowance(direct)) + ROUNDING:
        limit = requirements.ride_limit(trip, direct)
        yield at_stop(stop, "ride", f"the ride takes {span(ride)}, and the limit is {span(limit)}")


def _hours(requirements: Requirements, run: Run) -> Iterator[Violation]:
    fleet, vehicle, first, last = requirements.fleet, run.vehicle, run.stops[0], run.stops[-1]
    if (duration := last.arrival - first.departure) > fleet.max_duration[vehicle] + ROUNDING:
        yield at_stop(
            last,
            "duration",
            f"the route takes {span(duration)}, and the limit is {span(fleet.max_duration[vehicle])}",
        )
    if (early := fleet.shift_start[vehicle] - first.departure) > ROUNDING:
        yield at_stop(
            first,
            "shift",
            f"it leaves {span(early)} before its shift starts at {format_clock(fleet.shift_start[vehicle])}",
        )
    if (late := last.arrival - fleet.shift_end[vehicle]) > ROUNDING:
        yield at_stop(
            last,
            "shift",
            f"it returns {span(late)} after its shift ends at {format_clock(fleet.shift_end[vehicle])}",
        )


def _breaks(requirements: Requirements, run: Run) -> Iterator[Violation]:
    yield from check_breaks(requirements, run.vehicle, run.stops)
    for position, stop in enumerate(run.stops):
        if stop.kind == "break" and abs(run.driven(position)) > ROUNDING:
            yield at_stop(
                stop, "travel_time", "a break is taken at the stop before, so it is reached as that one ends"
            )
