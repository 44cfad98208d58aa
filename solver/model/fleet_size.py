"""The same day with more or fewer vehicles."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core.arrays import Flags, Ints
from ...core.clock import HOUR
from ...core.errors import InputError, first_few
from ...data.model.fleet import Fleet
from ...data.model.plan import PlanRecord
from ...data.model.problem import Problem
from .loads import groups_of


def in_proportion(fleet: Fleet, size: int) -> dict[str, int]:
    """Share ``size`` vehicles among the fleet's rows, in proportion to their present counts.

    A larger ``size`` never gives any row fewer vehicles.
    """
    counts = Counter(fleet.models)
    turns = (np.arange(size) + 0.5) / np.array(list(counts.values()))[:, None]  # Sainte-Laguë's method
    rows = np.argsort(turns, axis=None, kind="stable")[:size] // size
    return dict(zip(counts, np.bincount(rows, minlength=len(counts)).tolist(), strict=True))


def pinned_vehicles(problem: Problem, size: int) -> list[int]:
    """Return the fewest vehicles that leave each pinned trip one of its own, or refuse a smaller ``size``."""
    kept: set[int] = set()
    for pins in sorted(set(problem.trips.vehicles) - {()}, key=len):
        if kept.isdisjoint(pins):
            kept.add(pins[0])
    if len(kept) > size:
        names = first_few([problem.fleet.ids[vehicle] for vehicle in sorted(kept)], 4)
        raise InputError(
            f"a fleet of {size} is too small: trips are pinned to {len(kept)} vehicles ({names})"
        )
    return sorted(kept)


def with_most_needed(problem: Problem, plan: PlanRecord, size: int) -> Problem:
    """Return the problem with only ``size`` of its vehicles, given a plan that uses more.

    Vehicles with pinned trips stay. The others are chosen one at a time. The next is the one that can carry
    the most trips that no chosen vehicle can carry. A tie goes to the one that can carry the most trips that
    few chosen vehicles can, and then to the one that is busiest in the plan.
    """
    fleet, (capable, trips) = problem.fleet, _capable(problem)
    served = Counter(plan.stops.loc[plan.stops["kind"] == "pickup", "vehicle_id"])
    kept = pinned_vehicles(problem, size)
    others = sorted(set(range(len(fleet))) - set(kept), key=lambda one: (-served[fleet.ids[one]], one))
    while len(kept) < size:
        carriers = capable[kept].sum(axis=0)
        uncovered, shares = (
            capable[others] @ (trips * (carriers == 0)),
            capable[others] @ (trips / (1 + carriers)),
        )
        kept.append(others.pop(np.lexsort((-shares.round(6), -uncovered))[0]))
    kept.sort()
    return _with_vehicles(problem, kept, [fleet.ids[vehicle] for vehicle in kept])


def _capable(problem: Problem) -> tuple[Flags, Ints]:
    """Return ``[vehicle, kind of trip]``, true where seats, pins and shift suit, and each kind's trips.

    Trips are of one kind if they have the same riders and pins, and ask for the same hour.
    """
    (group, allowed), fleet = groups_of(problem), problem.fleet
    kinds = np.column_stack([group, problem.asked // HOUR]).astype(np.int64)[np.isfinite(problem.direct)]
    kinds, trips = np.unique(kinds, axis=0, return_counts=True)
    begins = HOUR * kinds[:, 1]
    on_shift = (fleet.shift_start[:, None] < begins + HOUR) & (begins < fleet.shift_end[:, None])
    return allowed[kinds[:, 0]].T & on_shift, trips


def with_counts(problem: Problem, counts: Mapping[str, int]) -> Problem:
    """Return the problem with the given number of vehicles in each row of its fleet.

    Added vehicles are named ``<row>+1``, ``<row>+2`` and so on.
    """
    rows: dict[str, list[int]] = {}
    for vehicle, model in enumerate(problem.fleet.models):
        rows.setdefault(model, []).append(vehicle)
    originals: list[int] = []  # the vehicle that each new one is, or is a copy of
    ids: list[str] = []
    for model, own in rows.items():
        kept, added = own[: counts[model]], range(1, counts[model] - len(own) + 1)
        originals += kept + [own[0]] * len(added)
        ids += [problem.fleet.ids[vehicle] for vehicle in kept] + [f"{model}+{number}" for number in added]
    return _with_vehicles(problem, originals, ids)


def _with_vehicles(problem: Problem, originals: list[int], ids: list[str]) -> Problem:
    fleet, in_rows = replace(problem.fleet.take(originals), ids=tuple(ids)), Counter(problem.fleet.models)
    # A copy has a driver and a bus of its own. The copies of a split shift's pieces make one day again.
    copy = [
        "" if name == problem.fleet.ids[old] else name.rpartition("+")[2]
        for old, name in zip(originals, ids, strict=True)
    ]
    fleet = replace(
        fleet,
        workdays=tuple(
            f"{day}+{nth}" if day and nth else day for day, nth in zip(fleet.workdays, copy, strict=True)
        ),
        drivers=tuple("" if nth else name for name, nth in zip(fleet.drivers, copy, strict=True)),
        buses=tuple("" if nth else name for name, nth in zip(fleet.buses, copy, strict=True)),
    )

    def moved(pins: tuple[int, ...]) -> tuple[int, ...]:
        """A pin to a whole row holds for all its new vehicles, and a pin to one vehicle for that one."""
        model, names = problem.fleet.models[pins[0]], [problem.fleet.ids[pin] for pin in pins]
        is_whole = len(pins) == in_rows[model] > 1
        new = np.flatnonzero(np.isin(fleet.models, [model]) if is_whole else np.isin(fleet.ids, names))
        if not len(new):
            gone = model if is_whole else names[0]
            raise InputError(f"a fleet of {len(fleet)} has no vehicle {gone!r}, to which a trip is pinned")
        return tuple(new.tolist())

    new_pins = {pins: moved(pins) for pins in dict.fromkeys(problem.trips.vehicles) if pins}
    trips = replace(problem.trips, vehicles=tuple(new_pins.get(pins, ()) for pins in problem.trips.vehicles))
    return replace(
        problem,
        trips=trips,
        fleet=fleet,
        depot=problem.depot[originals],
        end_depot=problem.end_depot[originals],
    )
