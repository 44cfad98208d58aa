"""The rules that a problem may use, by name. Each evaluator and each method lists those that it supports."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum

import numpy as np

from ...data.model.problem import Problem
from ...data.model.travel_times import FixedTimes
from .loads import loads_of
from .per_problem import per_problem
from .stops import addresses, depot_windows, stop_limits


class Feature(Enum):
    """A rule beyond those of every problem: one hard window, seats, a shift, and limits on ride and route."""

    TIME_OF_DAY = "travel times by time of day"
    TAXIS = "taxis"
    NO_TAXIS = "trips that no taxi may take"
    SOFT_WINDOWS = "stops that may be late"
    WAIT_LIMITS = "limits on waiting"
    SERVICE_COSTS = "costs for waiting, delay and excess ride"
    RIDE_FACTOR = "ride limits that grow with the direct drive"
    LAYOUTS = "several seat layouts"
    UNPACKED_LOADS = (
        "fractional loads, or seats that need over 63 bits to count (eight rider types of 31 seats do fit)"
    )
    BREAK = "a break at a stop"
    BREAK_ANYWHERE = "a break on the way"
    SECOND_BREAK = "a second break"
    SEVERAL_BREAKS = "more than two breaks"
    SEVERAL_WINDOWS = "several time windows"
    SKILLS = "skills"
    PRIORITIES = "priorities"
    END_DEPOT = "an end depot"
    DEPOT_WINDOWS = "separate windows for leaving and returning"
    MAX_STOPS = "a limit on stops"
    UNDER_WAY = "a vehicle that is already under way"
    DOOR_TIME = "door time"
    END_BY_APPOINTMENT = "drop-offs that end by the appointment"
    EMPTY_WAIT_COST = "a separate cost for waiting empty"
    RELIABILITY = "an on-time target"
    PROMISES = "promised windows that are kept"
    USUAL_RUNS = "a template's runs"
    LINKED_TRIPS = "linked trips of one rider"
    ESCORTS = "attendants and companions"
    WAGES = "wages"
    SPLIT_SHIFTS = "split shifts"
    BREAK_IF_LONG = "breaks that only long routes owe"


# What the published methods were written for. A new rule joins neither set, so they stay as published.
DAY_FEATURES = frozenset(
    {
        *(Feature.TIME_OF_DAY, Feature.TAXIS, Feature.SOFT_WINDOWS, Feature.WAIT_LIMITS),
        *(Feature.SERVICE_COSTS, Feature.RIDE_FACTOR, Feature.LAYOUTS, Feature.BREAK),
    }
)
INSTANCE_FEATURES = frozenset(
    {
        *(Feature.NO_TAXIS, Feature.UNPACKED_LOADS, Feature.SKILLS, Feature.PRIORITIES),
        *(Feature.END_DEPOT, Feature.DEPOT_WINDOWS, Feature.MAX_STOPS),
    }
)


@per_problem
def features_of(problem: Problem) -> dict[Feature, str]:
    """Return the features that a problem uses, each with the first trip or vehicle that does, or ''."""
    trips, fleet, rules = problem.trips, problem.fleet, problem.rules
    stops, depots = stop_limits(problem), depot_windows(problem)
    trips_of_rider, pieces_of_day = Counter(trips.rider_ids), Counter(fleet.workdays)
    of_problem = {
        Feature.TIME_OF_DAY: not isinstance(problem.times, FixedTimes),
        Feature.TAXIS: problem.has_taxis,
        Feature.NO_TAXIS: not problem.has_taxis,
        Feature.SOFT_WINDOWS: (stops["latest"] > stops["close"]).any(),
        Feature.WAIT_LIMITS: min(rules.max_wait, rules.max_wait_aboard) < np.inf,
        Feature.SERVICE_COSTS: max(rules.wait_cost, rules.delay_cost, rules.excess_ride_cost) > 0,
        Feature.RIDE_FACTOR: stops["ride_factor"].any(),
        Feature.DOOR_TIME: rules.door_time > 0,
        Feature.END_BY_APPOINTMENT: rules.end_by_appointment,
        Feature.EMPTY_WAIT_COST: rules.cost_of_empty_wait != rules.wait_cost,
        Feature.RELIABILITY: rules.on_time > 0,
        Feature.UNPACKED_LOADS: not loads_of(problem).is_packed.all(),
    }
    of_trips: dict[Feature, Iterable[object]] = {
        Feature.SEVERAL_WINDOWS: map(any, zip(trips.pickup.windows, trips.dropoff.windows, strict=True)),
        Feature.SKILLS: trips.skills,
        Feature.PRIORITIES: trips.priority,
        Feature.PROMISES: ~np.isnan(trips.promised_from),
        Feature.USUAL_RUNS: trips.usual_vehicle >= 0,
        Feature.LINKED_TRIPS: (name and trips_of_rider[name] > 1 for name in trips.rider_ids),
        Feature.ESCORTS: trips.attendants + trips.companions,
    }
    of_vehicles: dict[Feature, Iterable[object]] = {
        Feature.LAYOUTS: (fleet.seats != fleet.seats[:, :1]).any(axis=(1, 2)),
        Feature.BREAK: (any(not each.anywhere for each in own) for own in fleet.breaks),
        Feature.BREAK_ANYWHERE: (any(each.anywhere for each in own) for own in fleet.breaks),
        Feature.SECOND_BREAK: (len(own) > 1 for own in fleet.breaks),
        Feature.SEVERAL_BREAKS: (len(own) > 2 for own in fleet.breaks),
        Feature.SEVERAL_WINDOWS: (any(len(each.windows) > 1 for each in own) for own in fleet.breaks),
        Feature.END_DEPOT: (problem.end_depot != problem.depot)
        | (addresses(fleet.end_sites, problem.end_depot) != addresses(fleet.sites, problem.depot)),
        Feature.DEPOT_WINDOWS: (depots[:, 0] != depots[:, 1]).any(axis=1),
        Feature.MAX_STOPS: fleet.max_stops < np.inf,
        Feature.UNDER_WAY: fleet.is_under_way,
        Feature.WAGES: (fleet.wage > 0) | (fleet.overtime_wage > 0),
        Feature.SPLIT_SHIFTS: (name and pieces_of_day[name] > 1 for name in fleet.workdays),
        Feature.BREAK_IF_LONG: ~np.isnan(fleet.break_after) & (fleet.break_seconds > 0),
    }
    used = {feature: "" for feature, is_used in of_problem.items() if is_used}
    for noun, ids, table in (("trip", trips.ids, of_trips), ("vehicle", fleet.ids, of_vehicles)):
        for feature, uses in table.items():
            if users := [name for name, is_used in zip(ids, uses, strict=True) if is_used]:
                used.setdefault(feature, f"{noun} {users[0]}")
    return used
