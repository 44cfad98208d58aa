"""The loop that HCR, HSI and HPI share (the dissertation, figure 4.1 and section 5.2).

The day is cut into five time slots. For each slot in turn, the trips are grouped by their nearest depot,
routes are constructed on top of those that exist, and the whole plan is improved.

As in the dissertation, construction puts no limit on an empty vehicle's wait, and step I then enforces it.
Unlike there, the limit on delay holds throughout, because the table has no rows for later departures.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....core.clock import HOUR
from ....core.progress import stage
from ...evaluators.road.model import FAR
from ...evaluators.road.solution import Solution
from ...model.effort import Effort
from ...model.features import DAY_FEATURES
from .. import hcr, hpi, hsi
from .conflicts import conflict_table
from .depot_fleet import DepotFleet
from .improvement import combine_routes, enforce_waits, insert_anywhere, move_trips

FEATURES = DAY_FEATURES
CONSTRUCTIONS: dict[str, Callable[[DepotFleet, list[int]], None]] = {
    "hcr": hcr.construct,
    "hsi": hsi.construct,
    "hpi": hpi.construct,
}
SLOT_ENDS = HOUR * np.array([7, 10, 14, 17])  # a trip's slot is where its pickup window closes


def on_roads(solution: Solution, effort: Effort, options: None) -> dict[str, Any]:
    """Put the solution's unserved trips on routes by one of the `CONSTRUCTIONS`."""
    data, method, random = solution.data, effort.method, np.random.default_rng(effort.seed)
    settings, pickups = data.problem.rules.heuristics, data.trip_stops[:, 0]
    depots, first_vehicle = np.unique(data.problem.depot[data.vehicles], return_index=True)
    conflicts = conflict_table(data)
    depot_fleets = [
        DepotFleet(solution, np.flatnonzero(data.problem.depot[data.vehicles] == depot), conflicts, random)
        for depot in depots
    ]
    nearest = data.model.rough_from[2 * (len(data.trips) + first_vehicle)][:, pickups["location"]].argmin(
        axis=0
    )
    slots = np.searchsorted(SLOT_ENDS, pickups["close"], side="right")
    pending = solution.unserved()
    pending = pending[np.argsort(pickups["open"][pending], kind="stable")]
    with stage(f"Building routes with {method.upper()}", len(pending)) as advance:
        for slot in np.unique(slots[pending]):
            trips = pending[slots[pending] == slot]
            solution.use_terms(max_wait=FAR)
            for depot in np.unique(nearest[trips]):
                CONSTRUCTIONS[method](depot_fleets[depot], trips[nearest[trips] == depot].tolist())
            enforce_waits(solution, random)
            for trip in np.intersect1d(trips, solution.unserved()):
                insert_anywhere(solution, trip, random)
            move_trips(solution, settings.rate_ins, random)
            combine_routes(solution, settings.rate_com, settings.fewest_trips, random)
            advance(len(trips))
    return {}
