"""A labelling algorithm over the routes of one kind of vehicle. Each label stands for a partial route.

Start times stay continuous. A label says that service at its stop starts at some time t between `early` and
`late`, and that the route has then cost at least ``cost + lateness_cost * max(t - latest_no_delay, 0)``.
Extending a label may weaken that claim but never strengthens it. So the cost of a finished label is a lower
bound for every schedule of its route.

One label dominates another at the same stop, with the same riders, if it can do all that the other can and
costs `margin` less. With a margin of 0 the cheapest route survives. With a larger one, so does every route
that costs within that margin of the cheapest.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, Ints32
from ...core.compiled import inner, lean
from ..model.routes import Record, Records
from .relaxation import SLACK

MOST_TRIPS = 63  # a set of trips is the bits of one integer
RUNNING, DONE, FULL = 0, 1, 2
_MOST_COMPARISONS = 400  # for one label; to miss a dominating label costs time and nothing else
_FEW_COMPARISONS = 12  # with riders aboard and no waiting, when one label's times seldom cover another's

LABEL = np.dtype(
    [(name, np.float64) for name in ("cost", "early", "latest_no_delay", "late", "latest_return")]
    + [("aboard", np.int64), ("closed", np.int64)]  # closed trips are served, or out of reach
    + [(name, np.int32) for name in ("parent", "next_in_chain", "next_in_queue")]  # label 0 stands for none
    + [("stop", np.int16), ("riding", np.int8), ("dominated", np.bool_)],
    align=True,
)
RIDE = np.dtype(
    [("trip", np.int64), ("ride_left", np.float64), ("due", np.float64)]
)  # both bound the drop-off
_INTEGER_FIELDS = "depot trips heuristic count bucket"
_FLOAT_FIELDS = (
    "margin threshold slice cell origin bucket_width return_cost lateness_cost "
    "max_wait max_wait_aboard wait_cost delay_cost excess_ride_cost"
)
TERMS = np.dtype(
    [(name, "i8") for name in _INTEGER_FIELDS.split()] + [(name, "f8") for name in _FLOAT_FIELDS.split()]
)


class PricingData(NamedTuple):
    """What the search reads. A stop's cells are those of `Relaxation.cells`, ``terms.cell`` seconds wide."""

    stops: Records
    arcs: Flags
    first_cell: Ints  # [stop + 1]
    low: Floats  # [cell, stop]
    high: Floats
    quickest: Floats
    metres: Floats
    entering: Floats  # [stop]: the least cost of a drive to it
    amounts: Floats
    layouts: Floats  # [layout, dimension]
    trip_dual: Floats  # [trip]: taken off the cost of a route that serves it
    gain: Floats  # [trip]: the most that serving it can lower a cost


class Work(NamedTuple):
    labels: Records
    rides: Records  # [label, rider], by trip number
    chains: Ints32  # the first label of each chain, by the hash of its stop and its riders
    queue: Ints32  # the first label to be extended in each bucket of time


@lean
def queue_first_labels(data: PricingData, work: Work, terms: Record, kind: Record, barred: int) -> None:
    """Queue a label for each slice of the times when the vehicle may leave its depot."""
    depot = data.stops[terms.depot]
    early, last, terms.count, terms.bucket = depot.open, depot.latest, 1, 0
    while early <= last + SLACK:
        label = work.labels[terms.count]
        label.stop, label.parent, label.aboard, label.riding, label.closed = terms.depot, 0, 0, 0, barred
        label.early, label.cost, label.latest_return = early, kind.fixed_cost, np.inf
        label.late = label.latest_no_delay = min(_end_of_slice(terms, early), max(last, early))
        _enqueue(work, terms)
        early = label.late if label.late < last else np.inf


@lean
def extend_some(data: PricingData, work: Work, terms: Record, kind: Record, most: int) -> int:
    """Extend up to ``most`` labels, the earliest first. Return RUNNING, DONE, or FULL if memory ran out."""
    while most > 0:
        while work.queue[terms.bucket] == 0:
            terms.bucket += 1
            if terms.bucket == len(work.queue):
                return DONE
        number = work.queue[terms.bucket]
        label = work.labels[number]
        work.queue[terms.bucket] = label.next_in_queue
        if label.dominated:
            continue
        most -= 1
        for trip in range(terms.trips + 1):
            stop = 2 * trip + (label.aboard >> trip & 1) if trip < terms.trips else terms.depot + 1
            if trip == terms.trips:
                possible = label.riding == 0
            else:
                possible = stop & 1 == 1 or (
                    label.closed >> trip & 1 == 0 and _fits(data, work, number, trip)
                )
            if (
                possible
                and data.arcs[label.stop, stop]
                and not _extend(data, work, terms, kind, number, stop)
            ):
                return FULL
    return RUNNING


@inner
def _end_of_slice(terms: Record, time: float) -> float:
    return (np.floor((time + SLACK) / terms.slice) + 1) * terms.slice


@inner
def _fits(data: PricingData, work: Work, number: int, trip: int) -> bool:
    for layout in range(len(data.layouts)):
        fits = True
        for dimension in range(data.layouts.shape[1]):
            load = data.amounts[trip, dimension]
            for rider in range(work.labels[number].riding):
                load += data.amounts[work.rides[number, rider].trip, dimension]
            fits &= load <= data.layouts[layout, dimension] + SLACK
        if fits:
            return True
    return False


@inner
def _drive(
    data: PricingData, terms: Record, origin: int, stop: int, first: float, last: float
) -> tuple[float, float]:
    """Return the least and the most seconds of a drive that leaves between two times."""
    begin, cells = data.first_cell[origin], data.first_cell[origin + 1] - data.first_cell[origin]
    zero = int((data.stops[origin].open + data.stops[origin].service) // terms.cell)
    first_cell = min(max(int(first // terms.cell) - zero, 0), cells - 1)
    least, most = np.inf, 0.0
    for cell in range(first_cell, min(max(int(last // terms.cell) - zero, 0), cells - 1) + 1):
        least, most = min(least, data.low[begin + cell, stop]), max(most, data.high[begin + cell, stop])
    return least, most


@inner
def _extend(data: PricingData, work: Work, terms: Record, kind: Record, number: int, to: int) -> bool:
    """Drive a label to a stop, and keep what is worth keeping. Return False if there is no room for it."""
    label, stop = work.labels[number], data.stops[to]
    service = data.stops[label.stop].service
    first, last, latest_no_delay = (
        label.early + service,
        label.late + service,
        label.latest_no_delay + service,
    )
    # A break is never forced here, and any empty moment in its window may be one.
    if label.riding == 0 and kind.break_seconds > 0 and first <= kind.break_latest + SLACK:
        latest_break = min(last + terms.max_wait, kind.break_latest)
        if latest_break >= kind.break_earliest - SLACK:
            last, latest_no_delay = (
                max(last, latest_break + kind.break_seconds),
                latest_no_delay + kind.break_seconds,
            )
    least, most = _drive(data, terms, label.stop, to, first, last)
    early = max(first + least, stop.open)
    late = min(last + most + (terms.max_wait_aboard if label.riding else terms.max_wait), stop.latest)
    late = min(
        late,
        label.latest_return - (0 if to > terms.depot else stop.service + data.quickest[to, terms.depot + 1]),
    )
    for rider in range(label.riding):
        ride = work.rides[number, rider]
        late = min(late, ride.due - _still_to_ride(data, ride.trip, to))
    if early > late + SLACK:
        return True
    # Times change through the day, so each run of shared rides begins within one slice of the clock.
    sliced = label.riding == 0 and to < terms.depot
    while True:
        if terms.count == len(work.labels):
            return False
        new = work.labels[terms.count]
        new.stop, new.parent, new.early, new.dominated = to, number, early, False
        new.late = max(min(late, _end_of_slice(terms, early)) if sliced else late, early)
        waited = max(early - last - most, 0.0)
        new.cost = label.cost + kind.second_cost * least + kind.metre_cost * data.metres[label.stop, to]
        new.cost += terms.lateness_cost * max(early - latest_no_delay - most, 0.0)
        new.cost += (terms.wait_cost - terms.lateness_cost) * waited
        new.cost += terms.delay_cost * max(early - stop.close, 0.0)
        new.latest_no_delay = min(max(min(latest_no_delay + most, stop.close), early), new.late)
        new.latest_return = label.latest_return
        if label.stop == terms.depot:
            latest_return = min(label.late, new.late - least) + kind.max_duration
            new.latest_return = min(latest_return, data.stops[terms.depot + 1].latest)
        following = new.late
        if to > terms.depot:
            terms.count += new.cost < terms.threshold
        elif _carry_riders(data, work, terms, least + waited) and _may_beat_threshold(data, work, terms):
            _apply_dominance(work, terms)
        if following >= late:
            return True
        early = following


@inner
def _still_to_ride(data: PricingData, trip: int, stop: int) -> float:
    """Return the least seconds from the start of service at a stop to that at a trip's drop-off."""
    dropoff = 2 * trip + 1
    return 0.0 if stop == dropoff else data.stops[stop].service + data.quickest[stop, dropoff]


@inner
def _carry_riders(data: PricingData, work: Work, terms: Record, elapsed: float) -> bool:
    """Give the newest label its riders, and charge their time. Say whether all can still be in time."""
    new = work.labels[terms.count]
    label, stop, own = work.labels[new.parent], data.stops[new.stop], new.stop >> 1
    new.aboard, new.closed, new.riding = label.aboard ^ (1 << own), label.closed | (1 << own), 0
    boards, ridden = new.stop & 1 == 0, 0.0
    for rider in range(label.riding + 1):
        if boards and (rider == label.riding or work.rides[new.parent, rider].trip > own):
            direct = _drive(
                data, terms, new.stop, new.stop + 1, new.early + stop.service, new.late + stop.service
            )[1]
            ridden, boards = ridden - direct, False
            new.cost -= data.trip_dual[own]
            if not _add_rider(data, work, terms, own, stop.ride_base + stop.ride_factor * direct, np.inf):
                return False
        if rider < label.riding:
            ride = work.rides[new.parent, rider]
            if ride.ride_left - elapsed < _still_to_ride(data, ride.trip, new.stop) - SLACK:
                return False
            ridden += elapsed + stop.service * (ride.trip != own)
            if ride.trip != own and not _add_rider(
                data, work, terms, ride.trip, ride.ride_left - elapsed - stop.service, ride.due
            ):
                return False
    new.cost += terms.excess_ride_cost * ridden
    return True


@inner
def _add_rider(data: PricingData, work: Work, terms: Record, trip: int, ride_left: float, due: float) -> bool:
    new = work.labels[terms.count]
    ride, service = work.rides[terms.count, new.riding], data.stops[new.stop].service
    ride.trip, ride.due = trip, min(due, new.late + service + ride_left, data.stops[2 * trip + 1].latest)
    ride.ride_left = min(ride_left, ride.due - new.early - service)
    new.riding += 1
    return ride.ride_left >= data.quickest[new.stop, 2 * trip + 1] - SLACK


@inner
def _may_beat_threshold(data: PricingData, work: Work, terms: Record) -> bool:
    """Close the trips that the newest label cannot reach, and say whether it may end below the threshold."""
    new = work.labels[terms.count]
    best, leaves = new.cost + terms.return_cost, new.early + data.stops[new.stop].service
    for trip in range(terms.trips):
        if new.closed >> trip & 1 == 0:
            if leaves + data.quickest[new.stop, 2 * trip] > data.stops[2 * trip].latest + SLACK:
                new.closed |= 1 << trip
            else:
                best -= data.gain[trip]
    for rider in range(new.riding):
        dropoff = 2 * work.rides[terms.count, rider].trip + 1
        best += data.entering[dropoff] + terms.excess_ride_cost * data.quickest[new.stop, dropoff]
    return best < terms.threshold


@inner
def _apply_dominance(work: Work, terms: Record) -> None:
    """Keep the newest label unless another dominates it, and drop the labels that it dominates."""
    labels, new = work.labels, work.labels[terms.count]
    # Labels in different slices seldom dominate each other, so they are not compared.
    key = new.stop + 1024 * (0 if terms.heuristic else int(new.early / terms.slice))
    mixed = (new.aboard ^ (new.aboard >> 31)) * 0x2545F4914F6CDD1D + key * 0x1B873593CC9E2D51
    chain = (mixed >> 40) & (len(work.chains) - 1)
    before, number = 0, work.chains[chain]
    labels[0].next_in_chain = number  # label 0 heads the chain while it is being changed
    rigid = new.riding > 1 and terms.max_wait_aboard == 0 and not terms.heuristic
    for _ in range(_FEW_COMPARISONS if rigid else _MOST_COMPARISONS):
        if number == 0:
            break
        other = labels[number]
        if other.stop == new.stop and other.aboard == new.aboard:
            if _dominates(work, terms, number, terms.count):
                labels[before].next_in_chain = other.next_in_chain  # a winner moves to the front
                other.next_in_chain, work.chains[chain] = labels[0].next_in_chain, number
                return
            if _dominates(work, terms, terms.count, number):
                other.dominated, labels[before].next_in_chain = True, other.next_in_chain
                number = other.next_in_chain
                continue
        before, number = number, other.next_in_chain
    new.next_in_chain, work.chains[chain] = labels[0].next_in_chain, terms.count
    _enqueue(work, terms)


@inner
def _dominates(work: Work, terms: Record, first: int, second: int) -> bool:
    one, other = work.labels[first], work.labels[second]
    advantage = (
        other.cost - one.cost - terms.lateness_cost * max(other.latest_no_delay - one.latest_no_delay, 0.0)
    )
    if advantage < 0 or one.early > other.early:
        return False
    if terms.heuristic:
        return True
    if one.closed & ~other.closed or one.late < other.late or one.latest_return < other.latest_return:
        return False
    for rider in range(one.riding):
        mine, theirs = work.rides[first, rider], work.rides[second, rider]
        if mine.ride_left < theirs.ride_left or mine.due < theirs.due:
            return False
    if advantage >= terms.margin:
        return True
    # Two labels of one order of stops need no margin, since no route is lost with either.
    while first != second and work.labels[first].stop == work.labels[second].stop and first and second:
        first, second = work.labels[first].parent, work.labels[second].parent
    return first == second


@inner
def _enqueue(work: Work, terms: Record) -> None:
    new = work.labels[terms.count]
    bucket = min(max(int((new.early - terms.origin) / terms.bucket_width), terms.bucket), len(work.queue) - 1)
    new.next_in_queue, work.queue[bucket], new.dominated = work.queue[bucket], terms.count, False
    terms.count += 1
