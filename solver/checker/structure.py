"""The rules of every kind of plan: whole routes, each trip once, times in order, and true totals."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from ...data.model.plan import COST_PARTS, KINDS, STOP_COLUMNS, PlanRecord
from .findings import ROUNDING, Stop, Violation, at_stop, of_plan, of_trip, span

PENNY = 0.011  # a stated cost may be rounded to two decimals
Route = list[Stop]


def routes_of(record: PlanRecord) -> list[Route]:
    """Return each vehicle's stops in the order of their sequence."""
    routes: dict[str, Route] = {}
    for row in record.stops[list(STOP_COLUMNS)].itertuples(index=False):
        routes.setdefault(row.vehicle_id, []).append(Stop(*row))
    return [sorted(route, key=lambda stop: stop.sequence) for route in routes.values()]


def check_shape(route: Route, vehicles: Collection[str], trips: Collection[str]) -> Iterator[Violation]:
    """Find what keeps a route from being timed and priced."""
    if route[0].vehicle_id not in vehicles:
        yield at_stop(route[0], "unknown_vehicle", "the fleet has no such vehicle")
    for stop, kind in ((route[0], "depot_start"), (route[-1], "depot_end")):
        if stop.kind != kind:
            yield at_stop(stop, "depot", f"this stop is a {stop.kind}, and must be the {kind}")
    for stop in route[1:-1]:
        if stop.kind in ("depot_start", "depot_end"):
            yield at_stop(stop, "depot", f"a {stop.kind} in mid-route: a vehicle drives one route")
    for before, stop in pairwise(route):
        if stop.sequence == before.sequence:
            yield at_stop(stop, "sequence", "two stops have this sequence")
    aboard: dict[str, Stop] = {}
    for stop in route:
        if stop.kind not in KINDS:
            yield at_stop(stop, "unknown_kind", f"{stop.kind!r} is not one of {', '.join(KINDS)}")
        elif stop.kind in ("pickup", "dropoff") and stop.trip_id not in trips:
            yield at_stop(stop, "unknown_trip", "there is no such trip")
        elif stop.kind == "pickup" and aboard.setdefault(stop.trip_id, stop) is not stop:
            yield at_stop(stop, "duplicate_trip", "the trip is already aboard")
        elif stop.kind == "dropoff" and aboard.pop(stop.trip_id, None) is None:
            yield at_stop(stop, "pairing", "this vehicle has not picked the trip up")
    for stop in aboard.values():
        yield at_stop(stop, "pairing", "this vehicle does not drop the trip off afterwards")


def check_coverage(record: PlanRecord, routes: list[Route], trips: Collection[str]) -> Iterator[Violation]:
    """Find trips that have vanished, or that appear more than once."""
    pickups = Counter(stop.trip_id for route in routes for stop in route if stop.kind == "pickup")
    dropoffs = Counter(stop.trip_id for route in routes for stop in route if stop.kind == "dropoff")
    unserved = Counter(record.unserved["trip_id"])
    for trip in trips:
        rides = max(pickups[trip], dropoffs[trip])
        if rides + unserved[trip] == 0:
            yield of_trip(trip, "missing_trip", "the trip is neither on a route nor among the unserved")
        elif rides + unserved[trip] > 1:
            yield of_trip(
                trip, "duplicate_trip", f"times on routes: {rides}; among the unserved: {unserved[trip]}"
            )
    for trip in unserved:
        if trip not in trips:
            yield of_trip(trip, "unknown_trip", "it is listed as unserved, and there is no such trip")


def check_times(stop: Stop, service: float) -> Iterator[Violation]:
    """Check that a stop starts once it is reached, and ends after its service."""
    if not stop.start >= stop.arrival - ROUNDING:
        yield at_stop(stop, "time_order", f"it starts {span(stop.arrival - stop.start)} before the arrival")
    if not abs(stop.departure - stop.start - service) <= ROUNDING:
        yield at_stop(stop, "service", f"it lasts {span(stop.departure - stop.start)}, not {span(service)}")


def is_used(route: Route) -> bool:
    return any(stop.kind == "pickup" for stop in route)


def check_counts(record: PlanRecord, routes: list[Route], trips: Collection[str]) -> Iterator[Violation]:
    served = {stop.trip_id for route in routes for stop in route if stop.kind == "pickup"}
    yield from check_stated(record, trips=len(trips), served=len(served), vehicles=sum(map(is_used, routes)))


def check_stated(record: PlanRecord, **counts: int) -> Iterator[Violation]:
    for key, count in counts.items():
        if record.summary.get(key) != count:
            yield of_plan("summary", f"{key} is stated as {record.summary.get(key)}, and is {count}")


def check_costs(record: PlanRecord, costs: Mapping[str, tuple[float, float]]) -> Iterator[Violation]:
    """Compare the stated costs with ``costs``, which gives each part's value and its tolerance."""
    stated = record.summary["cost"]
    parts = [part for part in COST_PARTS if part in stated]
    for part in parts:
        value, tolerance = costs.get(part, (0.0, 0.0))
        if not abs(stated[part] - value) <= tolerance + PENNY:
            yield of_plan("cost", f"cost.{part} is stated as {stated[part]:,.2f}, and is {value:,.2f}")
    # Parts that are stated have been judged, so the total must be their sum. The others are derived.
    derived = [costs[part] for part in costs if part not in stated]
    total = sum(stated[part] for part in parts) + sum(value for value, _ in derived)
    if not abs(stated["total"] - total) <= sum(tolerance for _, tolerance in derived) + 4 * PENNY:
        yield of_plan(
            "cost", f"cost.total is stated as {stated['total']:,.2f}, and its parts add up to {total:,.2f}"
        )
