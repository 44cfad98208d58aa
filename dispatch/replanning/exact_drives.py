"""Holding the drives that matter to exact search: those that are coming soon, and those of a new trip."""

from collections.abc import Iterable, Iterator

from ...solver.evaluators.road.model import BREAK
from ...solver.evaluators.road.table import correct, seconds_from
from .routes import OpenRoutes

_CLOSE_ENOUGH = 1.0  # seconds
_ROUNDS = 3  # a correction moves the departures after it, which may then need their own

Leg = tuple[int, float, int]  # the stop that it leaves, when, and the stop that it reaches


def verify(routes: OpenRoutes, vehicles: Iterable[int], until: float) -> None:
    """Correct the table for these vehicles' drives that begin before ``until``, and time them anew."""
    totals, visits = routes.solution.routes.totals, routes.solution.routes.visits
    for vehicle in vehicles:
        if totals["size"][vehicle] and visits["start"][vehicle, 0] < until:
            for _ in range(_ROUNDS):
                if not _correct(routes, [leg for leg in _legs(routes, vehicle) if leg[1] < until]):
                    break
                routes.relax(vehicle)


def verify_trip(routes: OpenRoutes, slot: int) -> bool:
    """Correct the table for the drives to and from a trip's stops, and its direct one; say if any was out."""
    vehicle = int(routes.solution.routes.vehicle_of[slot])
    legs = [leg for leg in _legs(routes, vehicle) if slot in (leg[0] // 2, leg[2] // 2)]
    direct = [(origin, departure, origin + 1) for origin, departure, _ in legs if origin == 2 * slot]
    return _correct(routes, legs + direct)


def _legs(routes: OpenRoutes, vehicle: int) -> Iterator[Leg]:
    if routes.solution.cost(vehicle) == float("inf"):
        return
    origin, departure = -1, 0.0
    for stop, start, service in routes.solution.timetable(vehicle)[["stop", "start", "service"]].tolist():
        if stop != BREAK:
            if origin >= 0:
                yield origin, departure, stop
            origin = stop
        departure = round(start + service, 3)


def _correct(routes: OpenRoutes, legs: list[Leg]) -> bool:
    table, changed = routes.table, False
    stops, locations = table.model.stops, table.data.locations
    columns = stops["location"]
    for origin, departure, destination in legs:
        here, there = int(columns[origin]), int(columns[destination])
        if here != there:
            drive = table.traffic.drive_near(int(locations[here]), departure, int(locations[there]))
            if (
                abs(seconds_from(table.model, stops[origin], there, drive.departure) - drive.seconds)
                > _CLOSE_ENOUGH
            ):
                correct(table.model, origin, there, drive.departure, drive.seconds)
                changed = True
    return changed
