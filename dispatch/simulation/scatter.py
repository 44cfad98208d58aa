"""By how much each drive and each service of a simulated day differs from its expected time.

A factor follows from the seed and the stop alone. So two policies meet the same luck at the same stop, and
the check of a stored day can work each factor out again. For that reason the drawing must never change.
"""

import hashlib
import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

from ...core.errors import InputError
from ...data.model.rules import Rules

_SPREADS = ("day_spread", "drive_spread", "service_spread")


class Scatter(NamedTuple):
    """The luck of one day. With no spreads, every factor is 1."""

    seed: int = 0
    day_spread: float = 0.0
    drive_spread: float = 0.0
    service_spread: float = 0.0

    def of_drive(self, kind: str, name: str) -> float:
        """Return the factor of the drive to a stop. ``name`` is its trip's id, or else its vehicle's."""
        kind = "pickup" if kind in ("no_show", "cancelled") else kind
        of_day, own = self._normal("day"), self._normal(f"drive {kind} {name}")
        return math.exp(self.day_spread * of_day + self.drive_spread * own)

    def of_service(self, kind: str, trip_id: str) -> float:
        """Return the factor of a boarding or an alighting. Its mean is 1."""
        spread = self.service_spread
        return math.exp(spread * (self._normal(f"service {kind} {trip_id}") - spread / 2))

    def stated(self) -> dict[str, Any]:
        """Return what a driven day's summary says of it."""
        spreads = {name: getattr(self, name) for name in _SPREADS}
        return {"scatter": spreads} if any(spreads.values()) else {}

    def _normal(self, subject: str) -> float:
        bits = int.from_bytes(hashlib.sha256(f"{self.seed} {subject}".encode()).digest()[:6])
        return NormalDist().inv_cdf((bits + 0.5) / 2**48)


def scatter_for(rules: Rules, wanted: bool | None, seed: int) -> Scatter:
    """Return a day's scatter. Unless the user says, there is one only under rules that reckon with it."""
    if wanted not in (None, True, False):
        raise InputError(f"scatter must be True, False or None, not {wanted!r}")
    if wanted is None:
        wanted = rules.preset == "agency" or rules.on_time > 0
    return Scatter(int(seed), *(getattr(rules, name) for name in _SPREADS)) if wanted else Scatter()


def stated_scatter(summary: Mapping[str, Any]) -> Scatter:
    """Return the scatter that a driven day's summary states."""
    if (stated := summary.get("scatter")) is None:
        return Scatter()
    spreads: list[Any] = [stated.get(name) if isinstance(stated, dict) else None for name in _SPREADS]
    if not all(isinstance(spread, int | float) and 0 <= spread <= 10 for spread in spreads):
        raise InputError(f"summary.json: scatter must give {', '.join(_SPREADS)}, each as a small number")
    return Scatter(summary.get("seed", 0), *spreads)
