"""The paper's evaluation of a route with fixed travel times (its section 4.7).

The classic evaluator cannot replace this. It only says whether a route is feasible, while the tabu search
needs the size of each violation, measured on the schedule that the paper's eight steps give.
"""

from ....core.arrays import Floats
from ....core.compiled import inner
from ...model.routes import Records
from .model import DURATION, FIXED, LOAD, RIDE, ROUTING, WINDOW, Graph, beyond

_ROUNDING = 1e-8  # by which arithmetic may pass a limit


@inner
def measure_fixed(graph: Graph, vehicle: int, size: int, unpaired: int, out: Floats) -> None:
    """Schedule the route in ``graph.steps`` and write its measure.

    The stop ``unpaired`` is without its other end, so it has no ride and no load.
    """
    steps, vehicle_data, procedure, last = (
        graph.steps,
        graph.vehicle_records[vehicle],
        graph.terms.procedure,
        size + 1,
    )
    driven, out[WINDOW] = _start_early(graph, last, unpaired)  # steps 1 and 2
    slack = _forward_slack(steps, 0, last)  # step 3
    _delay(steps, 0, last, min(slack, steps[1].wait) if procedure == 1 else slack)  # steps 4 and 5
    out[RIDE] = _ride_overrun(steps, last)  # step 6
    if procedure == 3 and out[RIDE] > 0:  # step 7, which makes no violation worse
        for position in range(1, size):
            if steps[position].stop & 1 == 0 and steps[position].stop != unpaired:
                _delay(steps, position, last, _forward_slack(steps, position, last))
        out[RIDE] = _ride_overrun(steps, last)
    out[DURATION] = beyond(steps[last].start - steps[0].start, vehicle_data.max_duration, _ROUNDING)  # step 8
    out[LOAD] = _overload(graph, vehicle, size, unpaired)
    out[FIXED], out[ROUTING] = vehicle_data.fixed_cost, vehicle_data.second_cost * driven
    if vehicle_data.metre_cost > 0:
        for position in range(last):
            out[ROUTING] += (
                vehicle_data.metre_cost * graph.metres[steps[position].stop, steps[position + 1].stop]
            )


@inner
def _start_early(graph: Graph, last: int, unpaired: int) -> tuple[float, float]:
    """Start every service as early as may be. Return the seconds driven, and those by which it is late."""
    steps, calls, drives = graph.steps, graph.calls, graph.drives
    before = steps[0].stop
    steps[0].start = time = calls[before].open
    steps[0].latest, steps[0].wait, steps[0].boarded = calls[before].latest, 0.0, 0
    driven = late = 0.0
    for position in range(1, last + 1):
        step = steps[position]
        call, leg = calls[step.stop], drives[before, step.stop]
        arrival = time + (calls[before].service + leg)
        step.start = time = max(arrival, call.open)
        step.wait, step.latest, step.boarded = time - arrival, call.latest, 0
        driven += leg
        late += beyond(time, call.latest, _ROUNDING)
        before = step.stop
        if before & 1 == 0:
            graph.boarded_at[before >> 1] = position
        elif position < last and before != unpaired:
            step.boarded = graph.boarded_at[before >> 1]
            step.longest = call.ride_limit + calls[before - 1].service
    return driven, late


@inner
def _forward_slack(steps: Records, position: int, last: int) -> float:
    """Return how much later a service can start with no violation growing and no later return."""
    slack, waited = max(steps[position].latest - steps[position].start, 0.0), 0.0
    for later in range(position + 1, last + 1):
        step = steps[later]
        waited += step.wait
        if waited >= slack:
            return slack
        room = step.latest - step.start
        if 0 < step.boarded < position:
            room = min(room, step.longest - (step.start - steps[step.boarded].start))
        slack = min(slack, waited + max(room, 0.0))
    return min(slack, waited)


@inner
def _delay(steps: Records, position: int, last: int, seconds: float) -> None:
    """Start a service later. The stops after it move too, as far as their waits do not absorb the delay."""
    steps[position].start += seconds
    steps[position].wait += seconds
    while seconds > 0 and position < last:
        position += 1
        taken = min(steps[position].wait, seconds)
        seconds -= taken
        steps[position].wait -= taken
        steps[position].start += seconds


@inner
def _ride_overrun(steps: Records, last: int) -> float:
    """Return the seconds by which the rides are over their limits, in all."""
    total = 0.0
    for position in range(2, last):
        step = steps[position]
        if step.boarded > 0:
            total += beyond(step.start - steps[step.boarded].start, step.longest, _ROUNDING)
    return total


@inner
def _overload(graph: Graph, vehicle: int, size: int, unpaired: int) -> float:
    """Return by how much the greatest load passes the capacity, summed over the dimensions."""
    total = float(max(size - graph.vehicle_records[vehicle].most_stops, 0))
    for dimension in range(len(graph.amounts)):
        load = most = 0.0
        for position in range(1, size + 1):
            stop = graph.steps[position].stop
            if stop != unpaired:
                load += graph.amounts[dimension, stop >> 1] * (1 - 2 * (stop & 1))
                most = max(most, load)
        total += beyond(most, graph.amounts[dimension, len(graph.allowed) + vehicle], _ROUNDING)
    return total
