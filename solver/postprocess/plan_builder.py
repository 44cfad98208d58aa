"""Gathering routes and taxis into the tables of a plan, and reading routes back out of one."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...core.clock import HOUR, short_clock
from ...data.model.plan import COST_PARTS, PROMISE_COLUMNS, UNSERVED_COLUMNS, PlanRecord, plan_record
from ...data.model.problem import Problem
from ..evaluators.road.data import RoadData
from ..evaluators.road.model import FAR
from ..evaluators.road.stops import given_stops
from ..model.optional_columns import stated_features
from ..model.pay import pay, pay_rates, workday_costs
from ..model.promises import promise_of, taxi_promise
from .calls import Call, calls_of
from .reasons import Unserved
from .replay import on_time_chances, punctuality
from .verification import Verified

log = logging.getLogger(__name__)

_OF_ONE_STOP = ("address", "window_open_s", "window_close_s")


class PlanBuilder:
    """The finished routes of a day, their cost, and the trips on none of them."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.routes: dict[int, list[Call]] = {}  # of each vehicle in use
        self.unserved: dict[int, Unserved] = {}

    def enter(self, data: RoadData, plan: Verified) -> None:
        """Add a region's routes. Distances and direct times are the exact ones."""
        drives = plan.drives
        ends = drives.destination.tolist()
        metres = dict(zip(ends, drives.metres[drives.is_leg], strict=False))
        direct = dict(zip(ends[len(metres) :], drives.seconds[~drives.is_leg], strict=True))
        for local, steps in plan.timetables.items():
            self.enter_route(int(data.vehicles[local]), calls_of(data, steps, metres, direct))

    def enter_route(self, vehicle: int, calls: Iterable[Call]) -> None:
        self.routes[vehicle] = list(calls)

    def record(self, facts: dict[str, Any]) -> PlanRecord:
        """Return the plan, with ``facts`` at the head of its summary."""
        problem = self.problem
        rows = [self._unserved_row(trip, why) for trip, why in sorted(self.unserved.items())]
        unserved = pd.DataFrame(rows, columns=[*UNSERVED_COLUMNS, "cause", "nearest_time"])
        unserved = with_bookings(unserved, problem)
        chances = on_time_chances(problem, self.routes)
        routes = {vehicle: _rows(problem, vehicle, calls, chances) for vehicle, calls in self.routes.items()}
        tables = {vehicle: pd.DataFrame(rows) for vehicle, rows in routes.items()}
        cost = price_routes(tables, problem)
        cost["taxi"] = unserved["cost"].sum()
        cost = {part: round(float(value), 3) for part, value in cost.items()}
        summary = {
            **facts,
            **({"service_date": date.isoformat()} if (date := problem.trips.service_date) else {}),
            **({"units": "miles"} if problem.rules.miles else {}),
            "trips": len(problem.trips),
            "served": len(problem.trips) - len(unserved),
            "vehicles": len(self.routes),
            "fleet_size": len(problem.fleet),
            **({"cancelled": list(problem.trips.cancelled)} if problem.trips.cancelled else {}),
            **_reliability(problem, chances),
            **stated_features(problem),
            "cost": {"total": round(sum(cost.values()), 3), **cost},
            **stated_pay(tables, problem),
        }
        stops = [row for vehicle in sorted(routes) for row in routes[vehicle]]
        return plan_record(stops, unserved, summary)

    def _unserved_row(self, trip: int, why: Unserved) -> tuple[str, str, float, str, str, str]:
        outcome, cost = (why.outcome, self.problem.taxi_cost[trip] if why.outcome == "taxi" else 0.0)
        return (
            self.problem.trips.ids[trip],
            outcome,
            cost,
            why.reason,
            why.cause,
            short_clock(why.nearest_time),
        )


def _reliability(problem: Problem, chances: Mapping[int, float]) -> dict[str, Any]:
    """Return what a summary says of the plan's chances, and of its target if it has one."""
    found, target = punctuality(chances), problem.rules.on_time
    facts = {name: round(value, 4) if chances else None for name, value in found._asdict().items()}
    return facts | ({"on_time_target": target, "meets_target": found.meets(target)} if target else {})


def booking(problem: Problem, trip: int, end: int, service: float) -> dict[str, Any]:
    """Return what a plan's row says of the booking at a trip's pickup (end 0) or drop-off (end 1).

    The stop lasts ``service`` seconds, by which it must start sooner if its window closes on its end.
    """
    trips, stop = problem.trips, given_stops(problem)[trip, end]
    closes = stop["close_end"] - service if stop["close_end"] < FAR else stop["close"]
    party = [
        *zip(trips.riders[trip].tolist(), trips.rider_types, strict=True),
        (int(trips.attendants[trip]), "attendant"),
        (int(trips.companions[trip]), "companion"),
    ]
    details, appointment = dict(trips.details[trip]), trips.dropoff.time[trip]
    addresses = [details.pop(column, None) for column in ("pickup_address", "dropoff_address")]
    return {
        "riders": sum(count for count, _ in party),
        "party": " + ".join(f"{count} {name}" for count, name in party if count),
        "window_open_s": stop["open"] if stop["open"] > 0 else np.nan,
        "window_close_s": closes if closes < FAR else np.nan,
        **({} if end else {"asked_s": problem.asked[trip]}),
        **({"appointment_s": appointment} if end and not np.isnan(appointment) else {}),
        **({"rider_id": trips.rider_ids[trip]} if trips.rider_ids[trip] else {}),
        **({"will_call": "yes"} if trips.will_call[trip] else {}),
        **({} if addresses[end] is None else {"address": addresses[end]}),
        **details,
    }


def with_bookings(unserved: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """Add to the trips on no vehicle what a taxi must know. Only a trip by taxi is promised a window."""
    trips, rows = problem.trips, []
    numbers = {name: trip for trip, name in enumerate(trips.ids)}
    for name, outcome in zip(unserved["trip_id"], unserved["outcome"], strict=True):
        trip = numbers[name]
        booked = {**booking(problem, trip, 1, 0.0), **trips.details[trip]}
        row = {column: cell for column, cell in booked.items() if column not in _OF_ONE_STOP}
        for end, sites in (("pickup", trips.pickup.sites), ("dropoff", trips.dropoff.sites)):
            row |= {f"{end}_lon": sites.lon[trip], f"{end}_lat": sites.lat[trip]}
            row |= {} if sites.matrix_id is None else {f"{end}_place": sites.matrix_id[trip]}
        if outcome == "taxi":
            row["asked_s"] = problem.asked[trip]
            row["pickup_s"], *promise = taxi_promise(problem, trip)
            row |= dict(zip(PROMISE_COLUMNS, promise, strict=True))
        rows.append(row)
    booked_rows = pd.DataFrame(rows, index=unserved.index)
    return unserved.join(booked_rows.drop(columns=unserved.columns, errors="ignore"))


def price_routes(routes: Mapping[int, pd.DataFrame], problem: Problem) -> dict[str, float]:
    """Return the parts of the cost of these vehicles' routes, from their rows. Taxis are left at 0."""
    cost = dict.fromkeys(COST_PARTS, 0.0)
    for vehicle, route in routes.items():
        for part, value in _running_costs(route, problem, vehicle).items():
            cost[part] += value
    return cost | workday_costs(problem, {vehicle: _worked(route) for vehicle, route in routes.items()})


def stated_pay(routes: Mapping[int, pd.DataFrame], problem: Problem) -> dict[str, Any]:
    """Return what a summary says of each driver's day that is worked or paid. With no wages it is nothing."""
    fleet, rates, days = problem.fleet, pay_rates(problem), []
    if not (rates["wage"].any() or rates["overtime_premium"].any()):
        return {}
    for pieces in fleet.pieces:
        out, own = [vehicle for vehicle in pieces if vehicle in routes], rates[pieces[0]]
        worked = float(sum(_worked(routes[vehicle]) for vehicle in out))
        if out or (fleet.committed[pieces].any() and own["wage"] * own["guarantee"]):
            numbers = {
                "worked_hours": worked / HOUR,
                "paid_hours": max(worked, own["guarantee"]) / HOUR,
                "overtime_hours": max(worked - own["overtime_after"], 0.0) / HOUR,
                "wages": pay(own, worked),
            }
            days.append(
                {"vehicle_ids": [fleet.ids[vehicle] for vehicle in out or pieces]}
                | {name: round(float(value), 4) for name, value in numbers.items()}
            )
    return {"pay": days}


def _worked(route: pd.DataFrame) -> float:
    """Return the seconds from leaving to returning, less breaks."""
    rested = (route["departure_s"] - route["start_s"])[route["kind"] == "break"].sum()
    return route["arrival_s"].iloc[-1] - route["departure_s"].iloc[0] - rested


def _running_costs(route: pd.DataFrame, problem: Problem, vehicle: int) -> dict[str, float]:
    fleet, rules = problem.fleet, problem.rules
    arrival, start, departure, closes, direct, metres = (
        route[column].to_numpy(float)
        for column in ("arrival_s", "start_s", "departure_s", "window_close_s", "direct_s", "metres")
    )
    calls = list(zip(route["kind"].tolist(), route["trip_id"].tolist(), strict=True))
    boarded = {trip: departure[row] for row, (kind, trip) in enumerate(calls) if kind == "pickup"}
    ride = start - np.array([boarded.get(trip, np.nan) for _, trip in calls])
    change = np.array([(kind in ("pickup", "transfer")) - (kind == "dropoff") for kind, _ in calls])
    arrives_empty = np.cumsum(change) == change
    return {
        "travel": fleet.second_cost[vehicle] * (arrival[1:] - departure[:-1]).sum()
        + fleet.metre_cost[vehicle] * np.nansum(metres),
        "wait": (
            np.where(arrives_empty, rules.cost_of_empty_wait, rules.wait_cost) * (start - arrival)
        ).sum(),
        "delay": rules.delay_cost * np.fmax(start - closes, 0).sum(),
        "excess_ride": rules.excess_ride_cost * np.nansum(ride - direct),
    }


def _rows(
    problem: Problem, vehicle: int, calls: list[Call], chances: Mapping[int, float]
) -> list[dict[str, Any]]:
    fleet, rows = problem.fleet, []
    sites, site, crew = fleet.sites, vehicle, crew_of(problem, vehicle)
    for sequence, call in enumerate(calls):
        row = {"vehicle_id": fleet.ids[vehicle], "sequence": sequence, "kind": call.kind, "trip_id": ""}
        if call.trip >= 0:
            sites, site = getattr(problem.trips, call.kind).sites, call.trip
            row |= _trip_cells(problem, call, chances.get(call.trip, np.nan))
        elif call.kind != "break":  # a break is taken at the stop before it
            sites, site = fleet.end_sites if call.kind == "depot_end" else fleet.sites, vehicle
            row |= depot_of(problem, vehicle, call.kind)
        row |= {"arrival_s": call.arrival, "start_s": call.start, "departure_s": call.departure}
        row |= {
            "lon": sites.lon[site],
            "lat": sites.lat[site],
            "metres": call.metres,
            "direct_s": call.direct,
        }
        rows.append(row | crew if sites.matrix_id is None else row | crew | {"place": sites.matrix_id[site]})
    return rows


def crew_of(problem: Problem, vehicle: int) -> dict[str, str]:
    cells = {"driver": problem.fleet.drivers[vehicle], "bus": problem.fleet.buses[vehicle]}
    return {column: name for column, name in cells.items() if name}


def depot_of(problem: Problem, vehicle: int, kind: str) -> dict[str, str]:
    is_elsewhere = kind == "depot_end" and problem.end_depot[vehicle] != problem.depot[vehicle]
    name = (problem.fleet.end_depots if is_elsewhere else problem.fleet.depots)[vehicle]
    return {"depot": name} if name else {}


def _trip_cells(problem: Problem, call: Call, chance: float) -> dict[str, Any]:
    """Return the cells of a pickup or a drop-off that come from its trip."""
    trip, end = call.trip, int(call.kind == "dropoff")
    cells = {"trip_id": problem.trips.ids[trip], **booking(problem, trip, end, call.departure - call.start)}
    if not end:
        promise = (np.nan, np.nan) if problem.trips.will_call[trip] else promise_of(problem, trip, call.start)
        cells |= {"promised_from_s": promise[0], "promised_until_s": promise[1], "on_time_chance": chance}
    return cells


def orders_in(plan: PlanRecord, problem: Problem, trips: Ints) -> dict[int, list[int]]:
    """Return each vehicle's stops in a plan, for the problem's vehicles and these of its trips."""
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
