"""Telling the user which trips could not stay as a starting plan had them, and why."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from ...data.model.plan import PlanRecord

log = logging.getLogger(__name__)

MOVES_SHOWN = 20  # in the warning. The summary has them all


class Move(NamedTuple):
    trip_id: str
    from_vehicle: str
    rule: str  # a short code for the reason
    reason: str


def of_unknown_vehicle(trip_id: str, vehicle: str) -> Move:
    return Move(trip_id, vehicle, "unknown_vehicle", f"{vehicle} is not in the fleet")


def trips_in(plan: PlanRecord) -> dict[str, list[tuple[str, str]]]:
    """Return the vehicle and the kind of each trip's stops in a plan, in order."""
    calls = plan.stops[plan.stops["kind"].isin(["pickup", "dropoff"])].sort_values("sequence", kind="stable")
    ends: dict[str, list[tuple[str, str]]] = {}
    for trip, vehicle, kind in zip(calls["trip_id"], calls["vehicle_id"], calls["kind"], strict=True):
        ends.setdefault(trip, []).append((vehicle, kind))
    return ends


def report_moves(moves: Iterable[Move], record: PlanRecord) -> None:
    """List the moves in the new plan's summary, each with the trip's new vehicle, and warn of them."""
    vehicle_of = dict(zip(record.stops["trip_id"], record.stops["vehicle_id"], strict=True))
    rows = [move._asdict() | {"to_vehicle": vehicle_of.get(move.trip_id, "")} for move in sorted(moves)]
    record.summary["moved_from_start"] = rows
    lines = [
        f"{row['trip_id']} from {row['from_vehicle']} to {_target(row)}: {row['reason']}."
        for row in rows[:MOVES_SHOWN]
    ]
    if len(rows) > MOVES_SHOWN:
        lines.append(f"... and {len(rows) - MOVES_SHOWN:,} more under moved_from_start in summary.json.")
    if rows:
        trips = "1 trip" if len(rows) == 1 else f"{len(rows):,} trips"
        log.warning("%s of the starting plan had to move:\n  %s", trips, "\n  ".join(lines))


def _target(row: dict[str, str]) -> str:
    if row["to_vehicle"] == row["from_vehicle"]:
        return "a new position on it"
    return row["to_vehicle"] or "the unserved trips"
