"""Gathering routes and taxis into the tables of a plan, and reading routes back out of one."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...core.clock import short_clock
from ...data.model.plan import COST_PARTS, UNSERVED_COLUMNS, PlanRecord, plan_record
from ...data.model.problem import Problem
from ..evaluators.road.data import RoadData
from ..evaluators.road.model import BREAK, FAR
from ..evaluators.road.stops import given_stops
from ..model.routes import Records
from .reasons import REJECTIONS, Unserved
from .verification import Verified

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Call:
    """A stop of a finished route."""

    kind: str
    trip: int  # of the problem; -1 at a depot or a break
    arrival: float
    start: float
    departure: float
    metres: float  # of the drive that reaches it
    direct: float = np.nan  # at a drop-off: the trip's direct seconds, leaving when it left


class PlanBuilder:
    """The finished routes of a day, their cost, and the trips on none of them."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.routes: dict[int, list[dict[str, Any]]] = {}  # the rows of each vehicle of the fleet in use
        self.unserved: dict[int, Unserved] = {}
        self._cost = dict.fromkeys(COST_PARTS, 0.0)

    def enter(self, data: RoadData, plan: Verified) -> None:
        """Add a problem's routes. Distances and direct times are the exact ones."""
        drives = plan.drives
        ends = drives.destination.tolist()
        metres = dict(zip(ends, drives.metres[drives.is_leg], strict=False))
        direct = dict(zip(ends[len(metres) :], drives.seconds[~drives.is_leg], strict=True))
        for local, steps in plan.timetables.items():
            self.enter_route(int(data.vehicles[local]), _calls(data, steps, metres, direct))

    def enter_route(self, vehicle: int, calls: Iterable[Call]) -> None:
        self.routes[vehicle] = _rows(self.problem, vehicle, calls)
        for part, cost in price(pd.DataFrame(self.routes[vehicle]), self.problem, vehicle).items():
            self._cost[part] += cost

    def record(self, facts: dict[str, Any]) -> PlanRecord:
        """Return the plan, with ``facts`` at the head of its summary."""
        problem = self.problem
        rows = [self._unserved_row(trip, why) for trip, why in sorted(self.unserved.items())]
        unserved = pd.DataFrame(rows, columns=[*UNSERVED_COLUMNS, "cause", "nearest_time"])
        cost = {**self._cost, "taxi": unserved["cost"].sum()}
        cost = {part: round(float(value), 3) for part, value in cost.items()}
        summary = {
            **facts,
            **({"service_date": date.isoformat()} if (date := problem.trips.service_date) else {}),
            "trips": len(problem.trips),
            "served": len(problem.trips) - len(unserved),
            "vehicles": len(self.routes),
            "fleet_size": len(problem.fleet),
            "cost": {"total": round(sum(cost.values()), 3), **cost},
        }
        stops = [row for vehicle in sorted(self.routes) for row in self.routes[vehicle]]
        return plan_record(stops, unserved, summary)

    def _unserved_row(self, trip: int, why: Unserved) -> tuple[str, str, float, str, str, str]:
        outcome, cost = (
            ("rejected", 0.0) if why.cause in REJECTIONS else ("taxi", self.problem.taxi_cost[trip])
        )
        return (
            self.problem.trips.ids[trip],
            outcome,
            cost,
            why.reason,
            why.cause,
            short_clock(why.nearest_time),
        )


def booking(problem: Problem, trip: int, end: int) -> dict[str, Any]:
    """Return what a plan's row says of the booking at a trip's pickup (end 0) or drop-off (end 1)."""
    trips, stop = problem.trips, given_stops(problem)[trip, end]
    party = zip(trips.riders[trip].tolist(), trips.rider_types, strict=True)
    details = dict(trips.details[trip])
    addresses = [details.pop(column, None) for column in ("pickup_address", "dropoff_address")]
    return {
        "riders": int(trips.riders[trip].sum()),
        "party": " + ".join(f"{count} {name}" for count, name in party if count),
        "window_open_s": stop["open"] if stop["open"] > 0 else np.nan,
        "window_close_s": stop["close"] if stop["close"] < FAR else np.nan,
        **({} if addresses[end] is None else {"address": addresses[end]}),
        **details,
    }


def price(route: pd.DataFrame, problem: Problem, vehicle: int) -> dict[str, float]:
    """Return the parts of a route's cost, from its rows."""
    fleet, rules = problem.fleet, problem.rules
    arrival, start, departure, closes, direct, metres = (
        route[column].to_numpy(float)
        for column in ("arrival_s", "start_s", "departure_s", "window_close_s", "direct_s", "metres")
    )
    calls = list(zip(route["kind"].tolist(), route["trip_id"].tolist(), strict=True))
    boarded = {trip: departure[row] for row, (kind, trip) in enumerate(calls) if kind == "pickup"}
    ride = start - np.array([boarded.get(trip, np.nan) for _, trip in calls])
    return {
        "fixed": fleet.fixed_cost[vehicle],
        "travel": fleet.second_cost[vehicle] * (arrival[1:] - departure[:-1]).sum()
        + fleet.metre_cost[vehicle] * np.nansum(metres),
        "wait": rules.wait_cost * (start - arrival).sum(),
        "delay": rules.delay_cost * np.fmax(start - closes, 0).sum(),
        "excess_ride": rules.excess_ride_cost * np.nansum(ride - direct),
    }


def _calls(
    data: RoadData, steps: Records, metres: dict[int, float], direct: dict[int, float]
) -> Iterator[Call]:
    arrival = steps["start"][0]
    for stop, start, service, leg in steps[["stop", "start", "service", "leg"]].tolist():
        if stop == BREAK:
            kind, trip = "break", -1
        elif stop >= 2 * len(data.trips):
            kind, trip = ("depot_start", "depot_end")[stop % 2], -1
        else:
            kind, trip = ("pickup", "dropoff")[stop % 2], int(data.trips[stop // 2])
        times = min(arrival, start), start, start + service
        yield Call(kind, trip, *times, metres.get(stop, 0.0), direct.get(stop, np.nan))
        arrival = start + service + leg


def _rows(problem: Problem, vehicle: int, calls: Iterable[Call]) -> list[dict[str, Any]]:
    rows, sites, site = [], problem.fleet.sites, vehicle
    for sequence, call in enumerate(calls):
        row = {
            "vehicle_id": problem.fleet.ids[vehicle],
            "sequence": sequence,
            "kind": call.kind,
            "trip_id": "",
        }
        if call.trip >= 0:
            end = int(call.kind == "dropoff")
            sites, site = (problem.trips.pickup, problem.trips.dropoff)[end].sites, call.trip
            row |= {"trip_id": problem.trips.ids[site], **booking(problem, site, end)}
        elif call.kind != "break":  # a break is taken at the stop before it
            sites, site = problem.fleet.sites, vehicle
            row |= {"depot": problem.fleet.depots[vehicle]} if problem.fleet.depots[vehicle] else {}
        row |= {"arrival_s": call.arrival, "start_s": call.start, "departure_s": call.departure}
        row |= {
            "lon": sites.lon[site],
            "lat": sites.lat[site],
            "metres": call.metres,
            "direct_s": call.direct,
        }
        rows.append(row if sites.matrix_id is None else row | {"place": sites.matrix_id[site]})
    return rows


def orders_in(plan: PlanRecord, problem: Problem, trips: Ints) -> dict[int, list[int]]:
    """Return each vehicle's stops in a plan, as far as they are the problem's vehicles and these of its trips."""
    trip_numbers = {problem.trips.ids[trip]: trip for trip in trips.tolist()}
    vehicle_numbers = {name: number for number, name in enumerate(problem.fleet.ids)}
    calls = plan.stops[plan.stops["kind"].isin(["pickup", "dropoff"])].sort_values("sequence", kind="stable")
    rows = list(calls[["vehicle_id", "kind", "trip_id"]].itertuples(index=False, name=None))
    ends = defaultdict(list)
    for vehicle, kind, trip in rows:
        ends[trip].append((vehicle, kind))
    orders = defaultdict(list)
    for vehicle, kind, trip in rows:
        is_whole = ends[trip] == [(vehicle, "pickup"), (vehicle, "dropoff")]
        if is_whole and trip in trip_numbers and vehicle in vehicle_numbers:
            orders[vehicle_numbers[vehicle]].append(2 * trip_numbers[trip] + (kind == "dropoff"))
    if dropped := len(ends) - sum(map(len, orders.values())) // 2:
        log.warning("%d trips of the starting plan are not kept: they or their vehicles are gone.", dropped)
    return dict(orders)
