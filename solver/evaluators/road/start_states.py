"""Writing a vehicle's start state, and a route's own limits, into the records that the kernels read.

`RoadData` does this for a problem that has start states. A live day does it for one vehicle at a time.
"""

from collections.abc import Mapping

import numpy as np

from ....core.arrays import Flags, Ints, Ints32
from ....data.model.fleet import Fleet
from ....data.model.problem import Problem
from ....data.model.start_state import RouteLimits, StartState
from .model import FAR, RoadModel
from .stops import bounded_stops

MUST_SERVE = 1e6  # the price of leaving off a trip that no taxi may take over. No saving can pay it
_TABLE_FIELDS = ("location", "address", "cell", "rows", "first_row")  # where a stop and its times are
_WINDOW = ("open", "close", "latest")


def start_of(model: RoadModel, vehicle: int) -> int:
    """Return the number of the stop at which a vehicle's route starts. It ends at the next number."""
    return len(model.stops) - 2 * (len(model.vehicles) - vehicle)


def start_locations(problem: Problem) -> Ints:
    """Return where each vehicle's route starts: at its depot, unless it has a start state."""
    starts = zip(problem.fleet.start_states, problem.depot.tolist(), strict=True)
    return np.array([depot if state is None else state.location for state, depot in starts], np.int64)


def set_under_way(model: RoadModel, move_cost: float = 0.0, least_overwait_cost: float = 0.0) -> None:
    """Make the kernels heed start states and the owners of trips. As yet no trip has an owner."""
    model.terms["under_way"], model.terms["move_cost"] = True, move_cost
    model.terms["overwait_cost"] = max(model.terms["overwait_cost"], least_overwait_cost)
    model.stops["owner"] = -1


def set_start_states(model: RoadModel, problem: Problem, trips: Ints, vehicles: Ints) -> None:
    """Give the model of these trips and vehicles the start states and route limits of the problem."""
    fleet, numbers = problem.fleet, {trip: number for number, trip in enumerate(trips.tolist())}
    set_under_way(model)
    for vehicle, row in enumerate(vehicles.tolist()):
        state, limits = fleet.start_states[row], fleet.route_limits[row]
        # Windows were narrowed by limits that these trips need not keep.
        for each in (*(state.aboard if state else ()), *limits.trips):
            for side in _WINDOW:
                model.stops[side][2 * numbers[each.trip] :][:2] = bounded_stops(problem)[side][each.trip]
        if state is not None:
            set_start_state(model, vehicle, state, fleet, row, numbers, start_of(model, vehicle))
        set_route_limits(model, vehicle, limits, numbers)


def set_start_state(
    model: RoadModel,
    vehicle: int,
    state: StartState,
    fleet: Fleet,
    row: int,
    numbers: Mapping[int, int],
    origin: int,
) -> None:
    """Let a vehicle's route start from ``state``, in place of its depot or of an earlier state.

    The vehicle is ``row`` of the fleet, and ``numbers`` gives the model's number of each of the problem's
    trips. ``origin`` is a stop at the state's location, whose travel times the start is to use.
    """
    number, car = start_of(model, vehicle), model.vehicles[vehicle]
    start, end = model.stops[number], model.stops[number + 1]
    move_start(model, vehicle, origin)
    start["open"] = start["close"] = start["latest"] = state.time
    # A return after the longest duration counts as late, as one after the shift does.
    end["close"] = min(end["latest"], state.time - state.on_duty + car["max_duration"])
    car["is_out"], car["on_duty"], car["unpaid"] = True, state.on_duty, state.rested
    car["break_seconds"] = car["second_break_seconds"] = 0.0
    for name, owed in zip(("break", "second_break"), fleet.breaks[row][state.breaks_done :], strict=False):
        car[f"{name}_seconds"] = owed.seconds
        car[f"{name}_earliest"], car[f"{name}_latest"] = np.clip(owed.windows[0], state.time, FAR)
    for trip, left_at in state.aboard:
        pickup = model.stops[2 * numbers[trip]]
        pickup["is_made"], pickup["owner"], pickup["left_at"] = True, vehicle, left_at


def move_start(model: RoadModel, vehicle: int, origin: int) -> None:
    """Put the start of a vehicle's route at the location of the stop ``origin``, with its travel times."""
    number = start_of(model, vehicle)
    start, source = model.stops[number], model.stops[origin]
    for name in _TABLE_FIELDS:
        start[name] = source[name]
    model.rough_from[number] = model.rough_from[origin]
    model.rough_to[:, number] = model.rough_from[origin, : len(model.rough_to)]


def set_route_limits(model: RoadModel, vehicle: int, limits: RouteLimits, numbers: Mapping[int, int]) -> None:
    """Give a vehicle's route these limits of its own. The trips that they name become the vehicle's."""
    car = model.vehicles[vehicle]
    car["extra_duration"], car["extra_break_delay"] = limits.extra_duration, limits.extra_break_delay
    end = model.stops[start_of(model, vehicle) + 1]
    end["extra_delay"], end["extra_wait"] = limits.extra_shift, 0.0
    for own in limits.trips:
        stops = model.stops[2 * numbers[own.trip] :][:2]
        stops["owner"], stops["extra_ride"] = vehicle, own.extra_ride
        stops["extra_delay"], stops["extra_wait"] = own.extra_delay, own.extra_wait


def reset_route_limits(model: RoadModel, vehicle: int, order: Ints32) -> None:
    """Make the trips of an order of stops the vehicle's, and hold its route to the problem's limits alone."""
    stops = model.stops
    set_route_limits(model, vehicle, RouteLimits(), {})
    stops["owner"][order] = vehicle
    stops["extra_delay"][order] = stops["extra_wait"][order] = stops["extra_ride"][order & ~1] = 0.0


def reset_trip(model: RoadModel, trip: int) -> None:
    """Leave a trip as it was booked: on no vehicle, not picked up, and with no limits of a route's own."""
    stops = model.stops[2 * trip :][:2]
    stops["owner"], stops["is_made"] = -1, False
    stops["extra_delay"] = stops["extra_wait"] = stops["extra_ride"] = 0.0


def is_aboard(model: RoadModel, trips: Ints | Ints32) -> Flags:
    """Say of each trip whether it is aboard when its vehicle's route starts."""
    return model.stops["is_made"][2 * trips] != 0
