"""The frame around HCR, HSI and HPI (the dissertation, figure 4.1 and section 5.2).

The day is cut into five time slots. For each in turn, the trips are grouped by nearest depot, routes are
constructed on top of those that exist, and the whole plan is improved. As in the dissertation, construction
puts no limit on an empty vehicle's wait, and step I then enforces it. The limit on delay holds throughout,
because the table has no rows for later departures.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....core.clock import HOUR
from ....core.progress import stage
from ...evaluators.road.model import FAR
from ...evaluators.road.solution import Draft
from ...model.effort import Effort
from .. import hcr, hpi, hsi
from .conflicts import conflict_table
from .depot_fleet import Yard
from .improvement import combine_routes, enforce_waits, move_trips, place_anywhere

CONSTRUCTIONS: dict[str, Callable[[Yard, list[int]], None]] = {
    "hcr": hcr.construct,
    "hsi": hsi.construct,
    "hpi": hpi.construct,
}
SLOT_ENDS = HOUR * np.array([7, 10, 14, 17])  # a trip's slot is where its pickup window closes


def on_roads(draft: Draft, effort: Effort, options: None) -> dict[str, Any]:
    """Put the draft's unserved trips on routes by one of the `CONSTRUCTIONS`."""
    problem, method, random = draft.problem, effort.method, np.random.default_rng(effort.seed)
    settings, pickups = problem.job.rules.heuristics, problem.trip_stops[:, 0]
    depots, first_vehicle = np.unique(problem.job.depot[problem.vehicles], return_index=True)
    conflicts = conflict_table(problem)
    yards = [
        Yard(draft, np.flatnonzero(problem.job.depot[problem.vehicles] == depot), conflicts, random)
        for depot in depots
    ]
    nearest = problem.model.rough_from[2 * (len(problem.trips) + first_vehicle)][:, pickups["place"]].argmin(
        axis=0
    )
    slots = np.searchsorted(SLOT_ENDS, pickups["close"], side="right")
    pending = draft.unserved()
    pending = pending[np.argsort(pickups["open"][pending], kind="stable")]
    with stage(f"Building routes with {method.upper()}", len(pending)) as advance:
        for slot in np.unique(slots[pending]):
            trips = pending[slots[pending] == slot]
            draft.use_terms(max_wait=FAR)
            for depot in np.unique(nearest[trips]):
                CONSTRUCTIONS[method](yards[depot], trips[nearest[trips] == depot].tolist())
            enforce_waits(draft, random)
            for trip in np.intersect1d(trips, draft.unserved()):
                place_anywhere(draft, trip, random)
            move_trips(draft, settings.rate_ins, random)
            combine_routes(draft, settings.rate_com, settings.fewest_trips, random)
            advance(len(trips))
    return {}
