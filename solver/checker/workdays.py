"""A driver's whole day, which may be several routes: that they follow each other, and what the day costs."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .findings import ROUNDING, Violation, at_stop, span
from .requirements import Requirements
from .routes import Run


def check_pieces(requirements: Requirements, runs: list[Run]) -> Iterator[Violation]:
    for _, pieces in _workdays(requirements, runs):
        for before, run in pairwise(sorted(pieces, key=lambda piece: piece.stops[0].departure)):
            back, leaving = before.stops[-1], run.stops[0]
            if (overlap := back.arrival - leaving.departure) > ROUNDING:
                detail = f"it leaves {span(overlap)} before its driver is back with {back.vehicle_id}"
                yield at_stop(leaving, "overlap", detail)


def workday_costs(requirements: Requirements, runs: list[Run]) -> dict[str, tuple[float, float]]:
    """Return the fixed costs and the wages, each with its tolerance, if these are the runs that go out."""
    fleet, fixed, wages, tolerance = requirements.fleet, 0.0, 0.0, 0.0
    for vehicles, pieces in _workdays(requirements, runs):
        fixed += fleet.fixed_cost[vehicles].max() if pieces else 0.0
        if pieces or fleet.committed[vehicles].any():
            paid, wage = sum(map(_paid_seconds, pieces)), fleet.wage[vehicles].max()
            premium = np.fmax(np.fmax.reduce(fleet.overtime_wage[vehicles]) - wage, 0.0)
            wages += wage * max(fleet.guarantee[vehicles].max(), paid)
            wages += premium * max(0.0, paid - fleet.overtime_after[vehicles].max())
            tolerance += (wage + premium) * 3 * ROUNDING * len(pieces)
    return {"fixed": (fixed, 0.0), "wages": (wages, tolerance)}


def _workdays(requirements: Requirements, runs: list[Run]) -> Iterator[tuple[list[int], list[Run]]]:
    """Yield the vehicles of each driver's day, and those of the runs that are theirs."""
    days: dict[str | int, list[int]] = {}
    for vehicle, name in enumerate(requirements.fleet.workdays):
        days.setdefault(name or vehicle, []).append(vehicle)
    run_of = {run.vehicle: run for run in runs}
    for vehicles in days.values():
        yield vehicles, [run_of[vehicle] for vehicle in vehicles if vehicle in run_of]


def _paid_seconds(run: Run) -> float:
    rested = sum(stop.departure - stop.start for stop in run.stops if stop.kind == "break")
    return run.stops[-1].arrival - run.stops[0].departure - rested
