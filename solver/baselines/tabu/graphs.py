"""Some trips and vehicles of an instance or of a day on roads, as the search reads them."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Floats, Ints
from ....data.model.problem import Problem
from ...evaluators.classic.model import ClassicModel
from ...evaluators.classic.task import windows_of
from ...evaluators.road import model as roads
from ...evaluators.road.data import RoadData
from ...evaluators.road.stops import given_stops
from ...lns.parts import Part
from ...model.routes import Records
from ...model.stops import stop_limits
from .model import CALL, STEP, TERMS, VEHICLE, Graph

_NEVER = 1e13  # seconds; infinities would turn differences into NaN


class Subproblem(NamedTuple):
    """A part as the kernels take it, with its trips and vehicles numbered from 0."""

    graph: Graph
    road: roads.RoadModel | None


def stops_of(part: Part, trip_count: int) -> Ints:
    """Return the number in the whole problem of each of a part's stops."""
    return (2 * np.concatenate([part.trips, trip_count + part.vehicles])[:, None] + np.arange(2)).ravel()


def instance_subproblem(problem: Problem, model: ClassicModel, most_stops: int, part: Part) -> Subproblem:
    """Return a part of an instance. Its windows are those of the file, as in the paper, and not narrowed."""
    trips, fleet, count = problem.trips, problem.fleet, 2 * len(part.trips)
    numbers = stops_of(part, len(trips))
    stops, calls = model.stops[numbers], np.zeros(len(numbers), CALL)
    calls["open"], calls["latest"] = windows_of(problem)[numbers].T
    calls["service"] = stops["service"]
    calls["ride_limit"][:count] = stop_limits(problem)["ride_base"][part.trips].ravel().clip(max=_NEVER)
    _mark_critical(calls, (calls["latest"] - calls["open"])[:count].reshape(-1, 2))
    vehicle_records = _vehicle_records(model.vehicles[part.vehicles])
    vehicle_records["max_duration"] = fleet.max_duration[part.vehicles]
    vehicle_records["most_stops"] = model.vehicles["most_stops"][part.vehicles].clip(max=most_stops)
    pairs = np.ix_(stops["location"], stops["location"])
    graph = _graph(calls, vehicle_records, model.seconds[pairs], model.allowed[np.ix_(*part)])
    amounts = np.vstack([trips.riders[part.trips], fleet.seats[part.vehicles, 0]])
    metres = model.metres[pairs] if vehicle_records["metre_cost"].any() else graph.metres
    return Subproblem(graph._replace(amounts=np.ascontiguousarray(amounts.T, float), metres=metres), None)


def road_subproblem(data: RoadData, part: Part) -> Subproblem:
    """Return a part of a day, and a road model of it that lets loads, rides and durations pass."""
    model, numbers = data.new_model(guard=0), stops_of(part, len(data.trips))
    stops, vehicles = model.stops[numbers], model.vehicles[part.vehicles]
    calls = np.zeros(len(stops), CALL)
    for name in ("open", "latest", "service", "ride_base", "ride_factor"):
        calls[name] = stops[name]
    calls["ride_limit"] = stops["longest_ride"]
    given = given_stops(data.problem)[data.trips[part.trips]]
    _mark_critical(calls, given["close"] - given["open"])
    vehicle_records = _vehicle_records(vehicles)
    vehicle_records["max_duration"], vehicle_records["most_stops"] = vehicles["max_duration"], data.most_stops
    allowed = np.ascontiguousarray(model.allowed[:, part.vehicles])
    drives = model.rough_from[np.ix_(numbers, stops["location"])]
    graph = _graph(calls, vehicle_records, drives, allowed[stops["group"][: 2 * len(part.trips) : 2]])
    terms, longest_break = graph.terms, vehicles["break_seconds"].max()
    for name in ("max_wait", "max_wait_aboard", "wait_cost", "excess_ride_cost"):
        terms[name] = model.terms[name]
    terms["max_wait"] += (
        longest_break + terms["max_wait"] if longest_break > 0 else 0.0
    )  # a break splits a wait in two
    terms["is_timed"], terms["guard"] = True, data.model.terms["guard"]
    stops["ride_base"] = vehicles["max_duration"] = roads.FAR
    width = len(graph.steps) + 3
    working = {
        name: np.zeros((*getattr(model, name).shape[:-1], width), getattr(model, name).dtype)
        for name in ("order", "break_positions", "steps")
    }
    return Subproblem(graph, model._replace(stops=stops, vehicles=vehicles, allowed=allowed, **working))


def _mark_critical(calls: Records, widths: Floats) -> None:
    """Make the end with the narrower window critical, and the pickup where they are alike."""
    calls["is_critical"][2 * np.arange(len(widths)) + widths.argmin(axis=1)] = True


def _vehicle_records(vehicles: Records) -> Records:
    vehicle_records = np.zeros(len(vehicles), VEHICLE)
    for name in ("fixed_cost", "second_cost", "metre_cost"):
        vehicle_records[name] = vehicles[name]
    return vehicle_records


def _graph(calls: Records, vehicle_records: Records, drives: np.ndarray, allowed: Flags) -> Graph:
    return Graph(
        terms=np.zeros(1, TERMS)[0],
        calls=calls,
        vehicle_records=vehicle_records,
        drives=np.ascontiguousarray(drives, float),
        metres=np.zeros((0, 0)),
        amounts=np.zeros((0, 0)),
        allowed=np.ascontiguousarray(allowed),
        steps=np.zeros(2 * len(allowed) + 2, STEP),
        boarded_at=np.zeros(len(allowed) + len(vehicle_records), np.int64),
    )
