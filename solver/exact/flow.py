"""Weaker bounds, for problems with too many routes.

Each stop chooses the next, the work is shared among whole vehicles, and each rider flows along the chosen
drives. Nothing says that those drives join up into routes, or that their times agree.
"""

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.clock import HOUR
from ..programme import Programme
from .relaxation import SLACK, Relaxation

_SPANS = (2, 3, 5)  # hours, over which the work that must be done is set against the vehicles
_MOST_SPANS = 16  # of each length


def plain_bound(relaxation: Relaxation) -> float:
    """Return a bound that needs no programme: each trip at its least, and one vehicle if any is used."""
    served = (
        np.minimum(relaxation.least_added, relaxation.unserved_cost).sum()
        + relaxation.kinds["fixed_cost"].min()
    )
    return float(min(served, relaxation.unserved_cost.sum()))


def flow_programme(relaxation: Relaxation, ride_arcs: int = 0) -> Programme:
    """Return the relaxation, with up to ``ride_arcs`` variables for riders. Only the fleet is whole."""
    programme, kinds, count = Programme(), relaxation.kinds, relaxation.depot(0)
    tails, heads = relaxation.arc_ends
    drives = programme.variables("drive", tails, heads, upper=1)
    unserved = programme.variables("unserved", np.arange(relaxation.trip_count), upper=1)
    used = programme.variables("vehicles", np.arange(len(kinds)), upper=kinds["count"])
    fleet = programme.variables("fleet", integer=True)
    programme.add_cost((drives, relaxation.arc_cost[tails, heads]), (unserved, relaxation.unserved_cost))
    programme.add_cost((used, kinds["fixed_cost"]))
    programme.row((used, 1), (fleet, -1), lower=0, upper=0)
    stops, depots = np.arange(count), count + 2 * np.arange(len(kinds))
    once = np.arange(len(relaxation.stops)) < count
    for ends, depot_rows in ((tails, depots), (heads, depots + 1)):
        calls = (ends, drives, 1), (stops, unserved[stops // 2], 1), (depot_rows, used, -1)
        programme.rows(len(once), *calls, lower=once, upper=once)
    excess = _add_excess_rides(programme, relaxation, drives)
    if ride_arcs:
        _add_riders(programme, relaxation, (drives, excess, unserved), ride_arcs)
    busy = relaxation.stops["service"][tails] + relaxation.extremes[0][tails, heads]
    programme.row((drives, busy), (used, -np.minimum(kinds["max_duration"], busy.sum())), upper=0)
    _add_workloads(programme, relaxation, drives, busy, fleet)
    return programme


def _add_excess_rides(programme: Programme, relaxation: Relaxation, drives: Ints) -> Ints:
    """A ride is no shorter than its first drive allows, nor than its last."""
    (tails, heads), count, direct = relaxation.arc_ends, relaxation.depot(0), relaxation.direct[1]
    excess = programme.variables("excess", trips := np.arange(relaxation.trip_count), lower=-np.inf)
    programme.add_cost((excess, relaxation.excess_ride_cost))
    for end, (own, other) in enumerate(((tails, heads), (heads, tails))):
        at = (own < count) & (own % 2 == end)
        trip = own[at] // 2
        detour = relaxation.detours[end][trip, other[at]] - direct[trip]
        programme.rows(len(trips), (trips, excess, 1), (trip, drives[at], -detour), lower=0)
    return excess


def _ride_arcs(relaxation: Relaxation, trip: int) -> tuple[Ints, Floats]:
    """Return the arcs that a trip can ride along, by number, and the least excess ride of using each."""
    (tails, heads), stops, quickest = relaxation.arc_ends, relaxation.stops, relaxation.quickest
    pickup, dropoff, direct = 2 * trip, 2 * trip + 1, relaxation.direct[1][trip]
    before, after = quickest[pickup] + stops["service"], stops["service"] + quickest[:, dropoff]
    before[pickup] = after[dropoff] = 0
    before[dropoff] = after[pickup] = before[relaxation.depot(0) :] = after[relaxation.depot(0) :] = np.inf
    leaves = np.maximum(relaxation.first_departure[pickup] + before, relaxation.first_departure)
    due = np.minimum(stops["latest"][dropoff] - after, stops["latest"])
    least = relaxation.extremes[0][tails, heads]
    ride = before[tails] + least + after[heads]
    limit = stops["ride_base"][pickup] + stops["ride_factor"][pickup] * direct
    arcs = np.flatnonzero((ride <= limit + SLACK) & (leaves[tails] + least <= due[heads] + SLACK))
    return arcs, ride[arcs] - direct


def _add_riders(
    programme: Programme, relaxation: Relaxation, variables: tuple[Ints, Ints, Ints], most: int
) -> None:
    """Send each rider from pickup to drop-off along chosen drives.

    Only the arcs of least detour get a variable. A rider may stray, at the least detour of the rest.
    """
    (drives, excess, unserved), (tails, heads) = variables, relaxation.arc_ends
    for trip in range(relaxation.trip_count):
        arcs, detours = _ride_arcs(relaxation, trip)
        nearest = np.argsort(detours, kind="stable")
        left_out, arcs = (
            detours[nearest[most // relaxation.trip_count :]],
            arcs[nearest[: most // relaxation.trip_count]],
        )
        rides = programme.variables(f"ride_{trip}", tails[arcs], heads[arcs])
        strays = programme.variables(f"strays_{trip}", upper=len(left_out) > 0)
        each = np.arange(len(arcs))
        programme.rows(len(arcs), (each, rides, 1), (each, drives[arcs], -1), upper=0)
        stops, at = np.unique(np.r_[2 * trip, 2 * trip + 1, tails[arcs], heads[arcs]], return_inverse=True)
        source = np.bincount(at[:2], [1, -1], len(stops))
        along = (at[2 : 2 + len(arcs)], rides, 1), (at[2 + len(arcs) :], rides, -1)
        around = [(at[:2], np.repeat(variable, 2), [1, -1]) for variable in (strays, unserved[trip])]
        programme.rows(len(stops), *along, *around, lower=source, upper=source)
        seconds = relaxation.extremes[0][tails[arcs], heads[arcs]]
        seconds += relaxation.stops["service"][tails[arcs]] - (tails[arcs] == 2 * trip) * (
            relaxation.stops["service"][2 * trip] + relaxation.direct[1][trip]
        )
        programme.row(
            (excess[trip], 1), (rides, -seconds), (strays, -left_out[0] if len(left_out) else 0), lower=0
        )


def _add_workloads(
    programme: Programme, relaxation: Relaxation, drives: Ints, busy: Floats, fleet: Ints
) -> None:
    """The service and driving that must fall inside a span of time is no more than the vehicles have."""
    (tails, heads), trips = relaxation.arc_ends, relaxation.stops[: relaxation.depot(0)]
    begins, ends = relaxation.stops["open"][tails], relaxation.stops["latest"][heads]
    first, last = trips["open"].min(), trips["latest"].max()
    for span in HOUR * np.array(_SPANS):
        for begin in np.linspace(
            first, max(last - span, first), int(min((last - first) / HOUR + 1, _MOST_SPANS))
        ):
            inside = (begins >= begin) & (ends <= begin + span)
            programme.row((drives[inside], busy[inside]), (fleet, -span), upper=0)
