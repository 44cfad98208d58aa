"""The fast screens: which insertions of a rider into one block keep every window (section 4 of the paper).

The new stops cut a block into three parts, whose shifts differ by the two detours. Each part's windows bound
the shift of the first, and an insertion passes if those bounds leave it any value. With fixed travel times
that is exact. Otherwise the drives are read at the present times, and the bounds get the model's leeway.
"""

import numpy as np

from ....core.compiled import inner, lean
from ...evaluators.road.legs import seconds_between
from ...evaluators.road.model import FAR, RoadModel
from ...model.routes import Record, Records

# Each new stop goes straight after the call at its position, in the block of the calls `first` to `last`.
# A new block has no calls yet, so its `last` is `first - 1`.
SEQUENCE = np.dtype([(name, np.int32) for name in ("first", "last", "pickup", "dropoff")])


@lean
def screen(model: RoadModel, calls: Records, size: int, trip: int, found: Records) -> int:
    """Write to ``found`` the insertions into each block, or as a new one, that pass; return how many."""
    count, first = 0, 1
    while True:
        count = _screen_block(model, calls, size, trip, first, first - 1, found, count)
        if first > size:
            return count
        last = first
        while last < size and calls[last + 1].slack == 0:
            last += 1
        count = _screen_block(model, calls, size, trip, first, last, found, count)
        first = last + 1


@inner
def _screen_block(
    model: RoadModel, calls: Records, size: int, trip: int, first: int, last: int, found: Records, count: int
) -> int:
    stops, leeway = model.stops, model.terms.leeway
    pickup, dropoff = stops[2 * trip], stops[2 * trip + 1]
    for head in range(first - 1, last + 1):
        before = calls[head]
        if stops[before.stop].open > pickup.latest or stops[calls[head + 1].stop].latest < pickup.open:
            continue
        # [low, high] holds the shifts of the head. The block before stays put, but may be followed by slack.
        low, high = (0.0, FAR) if 0 < head < first else (-before.before_up, before.before_down)
        leaving = before.start if head > 0 else pickup.open
        time = before.start + _time_to(model, stops[before.stop], leaving, pickup)
        low, high = max(low, pickup.open - time), min(high, pickup.latest - time)
        here = pickup  # the stop last passed, which starts at `time` plus the shift
        for tail in range(head, last + 1):
            if tail > head:
                passed = stops[calls[tail].stop]
                time += _time_to(model, here, time + min(max(low, 0.0), high), passed)
                here, low, high = passed, max(low, passed.open - time), min(high, passed.latest - time)
            if low > high + leeway:
                break
            arrival = time + _time_to(model, here, time + min(max(low, 0.0), high), dropoff)
            least, most = max(low, dropoff.open - arrival), min(high, dropoff.latest - arrival)
            if least > most + leeway:
                continue
            after = calls[tail + 1]
            onward = _time_to(model, dropoff, arrival + min(max(least, 0.0), most), stops[after.stop])
            detour = arrival + onward - after.start
            up, down = (FAR, 0.0) if tail == last < size else (after.after_up, after.after_down)
            if max(least, -up - detour) <= min(most, down - detour) + leeway:
                sequence = found[count]
                sequence.first, sequence.last, sequence.pickup, sequence.dropoff = first, last, head, tail
                count += 1
    return count


@inner
def _time_to(model: RoadModel, origin: Record, start: float, target: Record) -> float:
    """Return the seconds from starting service at one stop to reaching another."""
    leaving = start + origin.service
    return origin.service + seconds_between(model.cells, model.terms, origin, target.location, leaving)
