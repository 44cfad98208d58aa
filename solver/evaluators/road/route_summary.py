"""What a route's visits remember of its schedule, so that most insertions are refused in constant time."""

from ....core.compiled import inner
from ...model.routes import Record, Records
from .model import BREAK, FAR, RoadModel


@inner
def patience_of(terms: Record, car: Record) -> float:
    """Return the longest that an empty vehicle can stand between two stops, with its break if it has one."""
    return terms.max_wait + (terms.max_wait + car.break_seconds if car.break_seconds > 0 else 0.0)


@inner
def take_notes(model: RoadModel, car: Record, visits: Records, count: int, penalty: float) -> None:
    """Fill ``visits`` from the first ``count`` of ``model.steps``. A break counts as waiting here."""
    stops, steps, terms = model.stops, model.steps, model.terms
    patience = patience_of(terms, car)
    position, busy, early, reach = 0, 0.0, 0.0, FAR
    pulled, strained = 0.0, penalty > 0
    for index in range(count):
        step = steps[index]
        took = step.leg
        if step.stop != BREAK:
            stop, visit = stops[step.stop], visits[position]
            early = min(max(early, stop.open), step.start)
            reach = max(min(reach, stop.latest), step.start)
            visit.aboard, visit.start, visit.load = step.aboard, step.start, step.load
            visit.place, visit.service, visit.slack = stop.place, step.service, FAR
            visit.busy, visit.early, visit.reach = busy, early, reach
            pulled += max(step.start - max(stop.close, early), 0.0)
            if index > 0 and steps[index - 1].aboard > step.aboard:
                _note_ride(stop, visits, position, position - index + step.boarded, step.direct)
            position += 1
            took += step.service
            reach += terms.max_wait_aboard if step.aboard > 0 else patience
        if step.aboard == 0 and index + 1 < count:
            strained |= steps[index + 1].start - step.start - step.service - step.leg > terms.max_wait - 1
        busy, early, reach = busy + took, early + took, reach + took
    visits[0].strain = penalty + terms.delay_cost * pulled if strained else 0.0
    _note_backwards(stops, terms, visits, position, patience)


@inner
def _note_ride(stop: Record, visits: Records, dropoff: int, pickup: int, direct: float) -> None:
    ride = visits[dropoff].busy - visits[pickup].busy - visits[pickup].service
    slack = stop.ride_base + stop.ride_factor * direct - ride
    for position in range(pickup, dropoff):
        visits[position].slack = min(visits[position].slack, slack)


@inner
def _note_backwards(stops: Records, terms: Record, visits: Records, count: int, patience: float) -> None:
    late, easy, need, busy = FAR, FAR, 0.0, float(visits[count - 1].busy)
    for position in range(count - 1, -1, -1):
        visit = visits[position]
        stop, took = stops[visit.stop], busy - visit.busy
        need -= took + (terms.max_wait_aboard if visit.aboard > 0 else patience)
        need = min(max(need, stop.open), visit.start)
        late = max(min(late - took, stop.latest), visit.start)
        easy = max(min(easy - took, stop.close), visit.start)
        visit.late, visit.easy, visit.need, busy = late, easy, need, float(visit.busy)


@inner
def note_empty(model: RoadModel, visits: Records) -> None:
    """Fill the two depot visits of a vehicle that stays at home."""
    for position in range(2):
        visit = visits[position]
        stop = model.stops[visit.stop]
        visit.aboard = visit.load = 0
        visit.place, visit.slack = stop.place, FAR
        visit.service = visit.busy = visit.strain = 0.0
        visit.start = visit.early = visit.need = stop.open
        visit.reach = visit.late = visit.easy = stop.latest
