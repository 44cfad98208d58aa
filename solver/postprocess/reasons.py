"""Why a trip is not on a vehicle, and the nearest time at which it would be."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.clock import DAY, MINUTE, format_clock
from ...core.progress import stage
from ...data.model.problem import Problem
from ..evaluators.road.model import FAR
from ..evaluators.road.solution import Solution
from ..evaluators.road.stops import given_stops, narrowed_stops
from ..evaluators.road.updates import shifted_windows
from ..model.loads import groups_of, loads_of

REJECTIONS = ("off_network", "no_route", "rider_clash")  # the causes that rule out a taxi too
# The limits that keep a trip off a vehicle even while it stands idle, and each set of them, smallest first.
_LIMITS = ("wait", "duration", "break")
_LIMIT_SETS = [names for count in (1, 2, 3) for names in combinations(_LIMITS, count)]


class Unserved(NamedTuple):
    """What a plan says of a trip that is on no route."""

    cause: str  # a short code for the reason
    reason: str
    nearest_time: float = np.nan  # the time to ask for instead of the trip's own

    @property
    def outcome(self) -> str:
        return (
            "rejected" if self.cause in REJECTIONS else "will_call" if self.cause == "will_call" else "taxi"
        )


NOT_CALLED = Unserved("will_call", "it has no time until its rider calls")
BY_DISPATCHER = Unserved("dispatcher", "the dispatcher has sent it by taxi")
_ABRUPT = Unserved("unsteady_times", "travel times jump too abruptly around its time for a schedule to hold")


def rule_out(problem: Problem) -> dict[int, Unserved]:
    """Return the trips that no plan could serve, at any time of day."""
    group, allowed = groups_of(problem)
    ruled_out = {}
    for trip in range(len(problem.trips)):
        if problem.off_network[trip].any():
            ruled_out[trip] = Unserved("off_network", _off_network(problem, trip))
        elif np.isnan(problem.direct[trip]):
            ruled_out[trip] = Unserved("no_route", "there is no route from its pickup to its drop-off")
        elif problem.trips.will_call[trip] and np.isnan(problem.trips.pickup.time[trip]):
            ruled_out[trip] = NOT_CALLED
        elif not allowed[group[trip]].any():
            ruled_out[trip] = Unserved("no_place", _no_seats(problem, trip))
        elif problem.trips.by_taxi[trip]:
            ruled_out[trip] = BY_DISPATCHER
    return ruled_out


def _off_network(problem: Problem, trip: int) -> str:
    ends = [
        end for end, is_off in zip(("pickup", "drop-off"), problem.off_network[trip], strict=True) if is_off
    ]
    return (
        f"its {' and '.join(ends)} {'is' if len(ends) == 1 else 'are'} off the network, "
        f"more than {problem.rules.max_walk:g} m from a road"
    )


def _no_seats(problem: Problem, trip: int) -> str:
    """Name the riders that find no seat: those of one type if they alone do not fit, else the party."""
    riders, types, pins = (
        problem.trips.seats_taken[trip],
        problem.trips.rider_types,
        problem.trips.vehicles[trip],
    )
    pinned_only = bool(pins) and loads_of(problem).fit(np.array([trip])).any()
    seats = problem.fleet.seats[list(pins)] if pinned_only else problem.fleet.seats
    most = (seats @ loads_of(problem).usable.T).max(axis=(0, 1), initial=0)
    short = riders > most
    party = " and ".join(
        f"{riders[kind]} {types[kind]}" for kind in np.flatnonzero(short if short.any() else riders)
    )
    count = riders[short].sum() if short.any() else riders.sum()
    lack = f"a place for {party} rider" if count == 1 else f"places for {party} riders"
    return f"no vehicle {'that it is pinned to ' if pinned_only else ''}has {lack}"


def explain(solution: Solution, trips: Ints) -> dict[int, Unserved]:
    """Give each of these unserved trips a reason. Their rows of the table are spoiled afterwards."""
    data, vehicles = solution.data, solution.distinct()
    if not len(trips):
        return {}
    with stage("Looking for other times for the trips left over", len(trips)) as advance:
        at_home = Solution(data)
        answers = {trip: _reason(solution, at_home, vehicles, trip) for trip in trips.tolist()}
        answers |= _held_by_limits(
            solution, [trip for trip, why in answers.items() if why.cause == "no_room"]
        )
        trips = np.array([trip for trip, why in answers.items() if why != _ABRUPT], np.int64)
        while len(trips):
            count = data.widen(trips, min(data.problem.rules.max_negotiation, DAY))
            for trip in trips[:count].tolist():
                answers[trip] = answers[trip]._replace(nearest_time=_nearest_time(solution, vehicles, trip))
                advance()
            trips = trips[count:]
    return answers


def _reason(solution: Solution, at_home: Solution, vehicles: Ints, trip: int) -> Unserved:
    """Find the first that is true: the trip fits, it would fit an idle vehicle, or it would fit none."""
    data, problem = solution.data, solution.data.problem
    if where := solution.cheapest(trip, vehicles):
        if where.cost < data.taxi_cost[trip]:
            return _ABRUPT  # it fits by the table, so exact search must have refused it
        costs = f"a vehicle would cost {where.cost:.2f}, and the taxi {data.taxi_cost[trip]:.2f}"
        return Unserved("taxi_cheaper", f"a taxi is cheaper: {costs}")
    number = data.trips[trip]
    capable = np.flatnonzero(solution.model.allowed[data.trip_stops["group"][trip, 0]])
    pinned = " that it is pinned to" if problem.trips.vehicles[number] else ""
    if count := at_home.count_able(trip, capable):
        fleet, are = (f"all {count} vehicles", "are") if count > 1 else ("the one vehicle", "is")
        region = "" if len(data.vehicles) == len(problem.fleet) else " in its region"
        return Unserved(
            "no_room",
            f"{fleet}{pinned or ' that could serve it' + region} {are} in use, and adding it around "
            f"{format_clock(problem.asked[number])} would break a limit on time, load or waiting",
        )
    return _contradiction(problem, number) or Unserved(
        "out_of_reach",
        f"no vehicle{pinned or ' with places for it'} can {_obstacle(solution, trip, capable)}",
    )


def _held_by_limits(solution: Solution, trips: list[int]) -> dict[int, Unserved]:
    """Find the trips that a vehicle in use has time for, and name the fewest limits that keep them off it."""
    data, problem, used = solution.data, solution.data.problem, solution.used()
    answers: dict[int, Unserved] = {}
    for names in _LIMIT_SETS if trips else ():
        relaxed = _without_limits(solution, names)
        for trip in trips:
            if trip not in answers and (where := relaxed.cheapest(trip, used)):
                vehicle = data.vehicles[where.vehicle]
                limits = " and ".join(_limit_in_words(problem, vehicle, name) for name in names)
                answers[trip] = Unserved(
                    "no_room",
                    f"vehicle {problem.fleet.ids[vehicle]} has time for it around "
                    f"{format_clock(problem.asked[data.trips[trip]])}, but adding it would break {limits}",
                )
    return answers


def _without_limits(solution: Solution, names: tuple[str, ...]) -> Solution:
    """Return the same routes, free of the limits named."""
    relaxed, vehicles = Solution(solution.data), solution.model.vehicles.copy()
    if "wait" in names:
        relaxed.model.terms["max_wait"] = FAR
    if "duration" in names:
        vehicles["max_duration"] = FAR
    if "break" in names:
        vehicles["break_seconds"] = 0
    relaxed.model = relaxed.model._replace(vehicles=vehicles)
    for vehicle in solution.used():
        relaxed.set_order(vehicle, solution.order(vehicle))
    return relaxed


def _limit_in_words(problem: Problem, vehicle: int, name: str) -> str:
    return {
        "wait": f"the limit of {problem.rules.max_wait / MINUTE:g} min on waiting between trips",
        "duration": f"the limit of {problem.fleet.max_duration[vehicle] / MINUTE:g} min "
        "on the route's duration",
        "break": f"the rule that its driver rests for {problem.fleet.break_seconds[vehicle] / MINUTE:g} min",
    }[name]


def _contradiction(problem: Problem, trip: int) -> Unserved | None:
    """Say how a trip's own windows and ride limit rule out its direct drive, if they do."""
    (pickup, dropoff), direct = given_stops(problem)[trip], problem.direct[trip]
    drive = f"the direct drive of {direct / MINUTE:.1f} min"
    if direct > (limit := pickup["ride_base"] + pickup["ride_factor"] * direct):
        return Unserved("ride_limit", f"its ride limit of {limit / MINUTE:.1f} min is less than {drive}")
    if (arrival := pickup["open"] + pickup["service"] + direct) > dropoff["latest"]:
        due = f"the drop-off must start by {format_clock(dropoff['latest'])}"
        return Unserved("windows", f"{drive} ends at {format_clock(arrival)} at the soonest, and {due}")
    ride = dropoff["open"] - pickup["latest"] - pickup["service"]
    if ride > min(direct + problem.rules.max_wait_aboard, limit):
        apart = f"its windows are {ride / MINUTE:.0f} min apart"
        return Unserved("windows", f"{apart}, so after {drive} the rider would wait aboard too long")
    return None


def _obstacle(solution: Solution, trip: int, capable: Ints) -> str:
    """Say what keeps every one of these vehicles from serving the trip, even with nothing else to do."""
    data, problem = solution.data, solution.data.problem
    number, vehicles = data.trips[trip], data.vehicles[capable]
    (pickup, dropoff), depots = narrowed_stops(problem)[number], problem.depot[vehicles]
    distinct, which = np.unique(depots, return_inverse=True)
    same = np.ones(len(distinct), np.int64)
    ends, which_end = np.unique(problem.end_depot[vehicles], return_inverse=True)
    each = np.ones(len(ends), np.int64)
    out = problem.times.legs(distinct, same * problem.asked[number], same * pickup["location"])[0][which]
    back = problem.times.legs(each * dropoff["location"], each * problem.asked[number], ends)[0][which_end]
    ride = pickup["service"] + problem.direct[number]
    start = np.maximum(problem.fleet.shift_start[vehicles] + out, max(pickup["open"], dropoff["open"] - ride))
    home = start + ride + dropoff["service"] + back
    obstacles = {
        "find a route from its depot and back": np.isnan(out + back),
        "get there in time after its shift starts": start > min(pickup["latest"], dropoff["latest"] - ride),
        "be back at its depot before its shift ends": home > problem.fleet.shift_end[vehicles],
        "serve it and be back within the longest route duration": home - start + out
        > problem.fleet.max_duration[vehicles],
        "serve it and give the driver's break": problem.fleet.break_seconds[vehicles] > 0,
        "serve it within its windows and ride limit at that time of day": np.ones(len(vehicles), bool),
    }
    first = np.unique(np.argmax(list(obstacles.values()), axis=0))
    return (
        ", or ".join(list(obstacles)[index] for index in first) or "be spared from the other parts of the day"
    )


def _nearest_time(solution: Solution, vehicles: Ints, trip: int) -> float:
    """Return the nearest whole minutes away at which the trip fits a route for less than its taxi, or NaN."""
    data = solution.data
    asked, stops = data.problem.asked[data.trips[trip]], data.trip_stops[trip]
    fare, most = data.taxi_cost[trip], int(min(data.problem.rules.max_negotiation, DAY) // MINUTE)

    def fits(minutes: int) -> bool:
        with shifted_windows(solution.model, trip, minutes * MINUTE):
            return asked + minutes * MINUTE >= 0 and solution.cheapest(trip, vehicles, fare) is not None

    # The moves that fit come in runs about as long as the window, so a stride well below that misses none.
    stride = int(np.clip((stops["latest"] - stops["open"]).min() / MINUTE / 4, 1, 5))
    for near in range(0, most, stride):
        far = min(near + stride, most)
        if signs := [sign for sign in (1, -1) if fits(sign * far)]:
            moves = (sign * minutes for minutes in range(near + 1, far + 1) for sign in signs)
            return asked + next(move for move in moves if fits(move)) * MINUTE
    return np.nan
