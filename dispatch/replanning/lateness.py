"""How late routes are, and undoing the changes of a tick that would make them later."""

from collections.abc import Iterable

import numpy as np

from ...core.arrays import Floats, Ints32
from .routes import OpenRoutes

_ROUNDING = 0.1  # seconds


def lateness(routes: OpenRoutes, vehicles: Iterable[int]) -> Floats:
    """Return these routes' seconds after windows close, after shifts end, and until rescues begin."""
    day, late, past_shift, stranded = routes.day, 0.0, 0.0, 0.0
    closes, ends = routes.windows["close"], routes.windows["close_end"]
    for vehicle in vehicles:
        if routes.solution.cost(vehicle) == np.inf:
            return np.full(3, np.inf)
        for call in routes.calls_ahead(vehicle):
            if call.kind in ("pickup", "dropoff"):
                stop = call.trip, int(call.kind == "dropoff")
                late += max(call.start - closes[stop], call.departure - ends[stop], 0.0)
            elif call.kind == "depot_end":
                past_shift += max(call.start - day.fleet.shift_end[vehicle], 0.0)
            elif call.kind == "transfer":
                stranded += call.start - day.clock
    return np.array([late, past_shift, stranded])


def is_later(new: Floats, old: Floats) -> bool:
    return bool((new > old + _ROUNDING).any())


def undo_if_later(routes: OpenRoutes, before: list[Ints32]) -> None:
    """Give each group of vehicles that traded trips its orders of ``before``, if the new ones are later.

    Both are timed on the table as it is now, with all that exact search has corrected in it.
    """
    solution, after = routes.solution, routes.solution.orders()
    for group in _trading_groups(routes, before):
        if not (new := lateness(routes, group)).any():
            continue
        for vehicle in group:
            routes.relax(vehicle, before[vehicle])
        if not is_later(new, lateness(routes, group)):
            for vehicle in group:
                routes.relax(vehicle, after[vehicle])
        for slot in np.concatenate([after[vehicle] for vehicle in group]) // 2:
            if solution.routes.vehicle_of[slot] < 0:  # it goes by taxi after all
                routes.reset_trip(slot)


def _trading_groups(routes: OpenRoutes, before: list[Ints32]) -> list[list[int]]:
    """Return the vehicles that have changed, in groups between which no trip has moved."""
    changed, label = routes.changed_since(before), np.arange(len(before))
    for vehicle in changed:
        takers = routes.solution.routes.vehicle_of[before[vehicle] // 2]
        label[np.isin(label, label[takers[takers >= 0]])] = label[vehicle]
    return [np.flatnonzero(label == each).tolist() for each in np.unique(label[changed])]
