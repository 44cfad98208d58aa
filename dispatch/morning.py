"""Giving a new day the routes, the taxis and the promises of the morning's plan."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from ..solver.lns.stages import first_lateness_cost
from ..solver.postprocess.plan_builder import orders_in
from ..solver.postprocess.reasons import Unserved, rule_out
from ..solver.starting_plan.earlier_promises import promises_in
from .replanning.problems import unserved
from .state.day import Booking, Call, LiveDay, Vehicle

_STATED = ("will_call", "off_network", "no_route")  # causes that only the day's own tables can give
# At the plan's own price, replanning spends the slack on savings, and the day is later than as printed.
_DEARER_ON_THE_DAY = 8.0


def start_from(plan: PlanRecord, day: LiveDay, problem: Problem) -> None:
    """Give a day the plan's routes as they are printed. A trip that the plan lacks is pending."""
    if "morning" in plan.summary or "instance_format" in plan.summary:
        raise InputError(
            "the plan must be one that `solve` made for a day's trips, not a driven day or an instance's"
        )
    stops = plan.stops.reindex(columns=["trip_id", "breach"], fill_value="").astype(str)
    forced = set(stops["trip_id"][stops["breach"].str.contains("load", na=False)])
    ruled_out = rule_out(problem)
    no_seats = {
        trip for trip, why in ruled_out.items() if why.cause == "no_place" and day.trips.ids[trip] in forced
    }
    ruled_out = {trip: why for trip, why in ruled_out.items() if trip not in no_seats}
    orders = orders_in(plan, problem, np.setdiff1d(np.arange(len(problem.trips)), list(ruled_out)))
    if not orders and (plan.stops["kind"] == "pickup").any():
        raise InputError(
            f"the plan has none of the trips of {day.trips.name} on a vehicle of {day.fleet.name}"
        )
    routed = {stop // 2 for order in orders.values() for stop in order}
    stated = {row["trip_id"]: row for row in plan.unserved.to_dict("records")}
    for trip, name in enumerate(day.trips.ids):
        why = ruled_out.get(trip) or (
            _as_stated(stated[name]) if name in stated and trip not in routed else None
        )
        status = "booked" if trip in routed else "pending"
        day.bookings.append(
            Booking(**unserved(why)) if why else Booking(status, is_seatless=trip in no_seats)
        )
    for trip, promise in promises_in(plan, problem).items():
        if promise.is_kept:
            day.update_trip(trip, promise=(promise.opens, promise.closes))
    routes = dict(iter(plan.stops.sort_values("sequence", kind="stable").groupby("vehicle_id")))
    for vehicle, name in enumerate(day.fleet.ids):
        trips = [stop // 2 for stop in orders.get(vehicle, ())]
        day.vehicles.append(Vehicle(ahead=printed_calls(day, vehicle, routes[name], trips) if trips else ()))
    day.unsettled = bool(day.trips_that_are("pending"))


def _as_stated(row: dict[Any, Any]) -> Unserved | None:
    cause = row.get("cause") or ""
    return None if cause in _STATED else Unserved(cause, row["reason"] or "as planned")


def printed_calls(day: LiveDay, vehicle: int, rows: pd.DataFrame, kept: list[int]) -> tuple[Call, ...]:
    """Return a route's calls for the trips ``kept``, at the plan's times and the tables' places."""
    trips, calls = {day.trips.ids[trip]: trip for trip in kept}, list[Call]()
    for row in rows.to_dict("records"):
        kind, trip = row["kind"], trips.get(row["trip_id"], -1)
        if kind in ("pickup", "dropoff") and trip >= 0:
            sites, site = getattr(day.trips, kind).sites, trip
        elif kind in ("depot_start", "depot_end"):
            sites, site = day.fleet.end_sites if kind == "depot_end" else day.fleet.sites, vehicle
        elif kind != "break" or not calls:
            continue
        lon, lat = float(sites.lon[site]), float(sites.lat[site])
        calls.append(Call(kind, trip, lon, lat, row["arrival_s"], row["start_s"], row["departure_s"]))
    return tuple(calls)


def lateness_cost(plan: PlanRecord, problem: Problem) -> float:
    """Return the price of a late trip on the day, from that at which the plan was made or the usual one."""
    stated = plan.summary.get("lateness_cost")
    is_usable = problem.rules.on_time > 0 and isinstance(stated, int | float) and 0 < stated < 1e9
    return _DEARER_ON_THE_DAY * (float(stated or 0) if is_usable else first_lateness_cost(problem))
