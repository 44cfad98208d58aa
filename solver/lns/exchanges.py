"""Exchanging segments of two routes, which are cut at moments when both vehicles are empty.

A segment is some consecutive blocks, the tail of a route, or a whole route. Exchanging whole routes swaps
their vehicle types and depots. One segment may be empty, and then the exchange moves blocks to the other
route, splits a route, or joins two.
"""

from ...core.arrays import Ints32, signed
from ...core.compiled import inner
from ..evaluators.interface import Model, route_cost
from ..model.routes import Records, Routes
from .work import State, Work, position_of, random_index, random_share, touch

_ANY_PARTNER = 0.3  # the share of partners drawn from all vehicles, empty ones too
_NEXT_NEIGHBOUR = 0.1  # the others are the vehicle of a neighbour, each in turn taken with this chance
_WHOLE_ROUTES = 0.1  # the shares of exchanges; the rest are of tails
_BLOCKS = 0.3
_ONE_MORE_BLOCK = 0.4


@inner
def choose_partner(routes: Routes, work: Work, seed: int) -> int:
    """Return the vehicle of a trip near ``seed``, or any vehicle, or -1."""
    state = work.state
    if random_share(state) < _ANY_PARTNER:
        return signed(work.part_vehicles[random_index(state, len(work.part_vehicles))])
    for trip in work.neighbours[seed]:
        if work.trips[trip].in_part and random_share(state) < _NEXT_NEIGHBOUR:
            return signed(routes.vehicle_of[trip])
    return -1


@inner
def exchange(
    model: Model, routes: Routes, work: Work, one: int, other: int, time: float, bound: float
) -> bool:
    """Exchange segments that begin near ``time``, if the cost rises by less than ``bound``; say whether.

    The two routes are then left to be refreshed.
    """
    state = work.state
    visits, size = routes.visits[one], routes.totals[one].size
    other_visits, other_size = routes.visits[other], routes.totals[other].size
    draw = random_share(state)
    first, other_first, last, other_last = 0, 0, size, other_size
    if draw < _WHOLE_ROUTES:
        if work.vehicles[one].kind == work.vehicles[other].kind:
            return False
    else:
        first = _cut_near(state, visits, size, time)
        time = (visits[max(first, 1)].start + visits[min(first + 1, size)].start) / 2 if size else time
        other_first = _cut_near(state, other_visits, other_size, time)
        if draw < _WHOLE_ROUTES + _BLOCKS and first < size:
            last = _next_cut(visits, size, first)
            while last < size and random_share(state) < _ONE_MORE_BLOCK:
                last = _next_cut(visits, size, last)
            other_last = max(other_first, _cut_near(state, other_visits, other_size, visits[last].start))
    if first == last and other_first == other_last:
        return False
    order, other_order = work.orders[0], work.orders[1]
    new_size = _join(order, visits, size, first, last, other_visits, other_first, other_last)
    new_other_size = _join(
        other_order, other_visits, other_size, other_first, other_last, visits, first, last
    )
    if max(new_size, new_other_size) + 2 > len(visits):
        return False
    bound += routes.totals[one].cost + routes.totals[other].cost
    for turn in range(2):
        vehicle, count = (one, new_size) if turn == 0 else (other, new_other_size)
        if count > 0:
            bound -= route_cost(model, vehicle, work.orders[turn], count, bound)
        if not bound > 0:
            return False
    for turn in range(2):
        vehicle, count = (one, new_size) if turn == 0 else (other, new_other_size)
        touch(routes, work, vehicle)
        _rewrite(routes, vehicle, work.orders[turn], count)
    return True


@inner
def time_of(routes: Routes, trip: int) -> float:
    """Return when a served trip's pickup starts."""
    visits = routes.visits[routes.vehicle_of[trip]]
    return visits[position_of(visits, 2 * trip)].start


@inner
def _next_cut(visits: Records, size: int, position: int) -> int:
    position += 1
    while position < size and visits[position].aboard > 0:
        position += 1
    return position


@inner
def _cut_near(state: State, visits: Records, size: int, time: float) -> int:
    """Return a position after which the vehicle is empty, just before or after ``time``.

    The nearer of the two is the likelier.
    """
    cut = signed(0)
    while cut < size and visits[cut + 1].start < time:
        later = _next_cut(visits, size, cut)
        begins, ends = visits[cut + 1].start, visits[later].start
        if ends > time and random_share(state) * (ends - begins) > time - begins:
            break
        cut = later
    return cut


@inner
def _join(
    order: Ints32,
    visits: Records,
    size: int,
    first: int,
    last: int,
    other_visits: Records,
    begin: int,
    end: int,
) -> int:
    """Write a route to ``order`` with one segment replaced, and return its size.

    Its positions (first, last] are replaced by the positions (begin, end] of ``other_visits``.
    """
    count = size - (last - first) + (end - begin)
    for index in range(count):
        if index < first:
            order[index] = visits[index + 1].stop
        elif index < first + end - begin:
            order[index] = other_visits[index - first + begin + 1].stop
        else:
            order[index] = visits[index - count + size + 1].stop
    return count


@inner
def _rewrite(routes: Routes, vehicle: int, order: Ints32, size: int) -> None:
    visits = routes.visits[vehicle]
    for index in range(size):
        visits[index + 1].stop = order[index]
        routes.vehicle_of[order[index] >> 1] = vehicle
    visits[size + 1].stop = visits[0].stop + 1
    routes.totals[vehicle].size = size
