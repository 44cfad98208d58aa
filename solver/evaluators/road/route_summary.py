"""What each visit keeps of its route's schedule, so that most insertions are refused in constant time."""

from ....core.compiled import inner
from ...model.routes import Record, Records
from .legs import seconds_between
from .limits import latest_start, ride_limit
from .model import BREAK, FAR, RoadModel


@inner
def longest_idle(terms: Record, car: Record) -> float:
    """Return the longest that an empty vehicle can stand between two stops, with any breaks that it has."""
    idle = terms.max_wait + (terms.max_wait + car.break_seconds if car.break_seconds > 0 else 0.0)
    return idle + (terms.max_wait + car.second_break_seconds if car.second_break_seconds > 0 else 0.0)


@inner
def summarise_route(model: RoadModel, car: Record, visits: Records, count: int, penalty: float) -> None:
    """Fill ``visits`` from the first ``count`` of ``model.steps``. A break counts as waiting here."""
    stops, steps, terms = model.stops, model.steps, model.terms
    max_wait = longest_idle(terms, car)
    position, busy, early, max_start = 0, 0.0, 0.0, FAR
    pulled, is_at_wait_limit = 0.0, penalty > 0
    for index in range(count):
        step = steps[index]
        took = step.leg
        if step.stop != BREAK:
            stop, visit = stops[step.stop], visits[position]
            early = min(max(early, stop.open), step.start)
            max_start = max(min(max_start, latest_start(stop)), step.start)
            visit.aboard, visit.start, visit.load = step.aboard, step.start, step.load
            visit.location, visit.service, visit.slack = stop.location, step.service, FAR
            visit.busy, visit.early, visit.max_start = busy, early, max_start
            pulled += max(step.start - max(stop.close, early), 0.0)
            if index > 0 and steps[index - 1].aboard > step.aboard:
                _summarise_ride(
                    stops[step.stop - 1], visits, position, position - index + step.boarded, step.direct
                )
            position += 1
            took += step.service
            max_start += terms.max_wait_aboard if step.aboard > 0 else max_wait
        if step.aboard == 0 and index + 1 < count:
            is_at_wait_limit |= (
                steps[index + 1].start - step.start - step.service - step.leg > terms.max_wait - 1
            )
        busy, early, max_start = busy + took, early + took, max_start + took
    visits[0].wait_penalty = penalty + terms.delay_cost * pulled if is_at_wait_limit else 0.0
    _summarise_backwards(stops, terms, visits, position, max_wait)


@inner
def _summarise_ride(pickup: Record, visits: Records, alights: int, boards: int, direct: float) -> None:
    so_far = visits[0].start - pickup.left_at if pickup.is_made else 0.0
    ride = so_far + visits[alights].busy - visits[boards].busy - visits[boards].service
    slack = ride_limit(pickup, direct) - ride
    for position in range(boards, alights):
        visits[position].slack = min(visits[position].slack, slack)


@inner
def _summarise_backwards(stops: Records, terms: Record, visits: Records, count: int, max_wait: float) -> None:
    late, latest_no_delay, min_start, busy = FAR, FAR, 0.0, float(visits[count - 1].busy)
    for position in range(count - 1, -1, -1):
        visit = visits[position]
        stop, took = stops[visit.stop], busy - visit.busy
        min_start -= took + (terms.max_wait_aboard if visit.aboard > 0 else max_wait)
        min_start = min(max(min_start, stop.open), visit.start)
        late = max(min(late - took, latest_start(stop)), visit.start)
        latest_no_delay = max(min(latest_no_delay - took, stop.close), visit.start)
        visit.late, visit.latest_no_delay, visit.min_start, busy = (
            late,
            latest_no_delay,
            min_start,
            float(visit.busy),
        )


@inner
def summarise_empty_route(model: RoadModel, car: Record, visits: Records) -> None:
    """Fill the two visits of a vehicle that stays at its depot, or that is out and only drives home."""
    for position in range(2):
        visit = visits[position]
        stop = model.stops[visit.stop]
        visit.aboard = visit.load = 0
        visit.location, visit.slack = stop.location, FAR
        visit.service = visit.busy = visit.wait_penalty = 0.0
        visit.start = visit.early = visit.min_start = stop.open
        visit.max_start = visit.late = visit.latest_no_delay = latest_start(stop)
    if car.is_out:
        here = model.stops[visits[0].stop]
        visits[1].busy = seconds_between(model.cells, model.terms, here, visits[1].location, here.open)
