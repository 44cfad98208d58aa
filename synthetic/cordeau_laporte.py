"""The random instances of Cordeau and Laporte (2003), section 5, as a file in their format.

The paper gathers its places round seed points, and leaves the details to an earlier one. Here the seed points
lie in the middle half of the square, and a random place is kept with a chance that falls exponentially with
its distance from the nearest. That spreads the places as widely as those of the published files.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.arrays import Floats
from ..data.instances.instance import MAX_LOCATIONS
from ..data.parsing.settings import check_within
from .case import Case

TRIPS = 48
MOST_TRIPS = (MAX_LOCATIONS - 1) // 2
_HALF_SIDE = 10.0
_FALL = 0.5  # of the log of a place's chance, for each unit of distance
_HORIZON, _DURATION, _CAPACITY, _RIDE, _SERVICE = 1440, 480, 6, 90, 10
_OPENING = (60, 480)
_WIDTHS = {"narrow": (15, 45), "wide": (30, 90)}


@dataclass(frozen=True)
class Options:
    """What the paper varies."""

    windows: Literal["narrow", "wide"] = "narrow"  # its groups a and b
    vehicles: int | None = None  # by default one more than a twelfth of the trips, as in R1 to R6
    clusters: int = 4

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            check_within("vehicles", self.vehicles, 1, MAX_LOCATIONS)
        check_within("clusters", self.clusters, 1, 100)


def generate(trips: int, seed: int, options: Options) -> Case:
    """Return an instance whose first half has windows on the drop-off, and whose second on the pickup."""
    random = np.random.default_rng(seed)
    centres = random.uniform(-_HALF_SIDE / 2, _HALF_SIDE / 2, (options.clusters, 2))
    places = np.vstack([centres.mean(axis=0), _clustered(random, centres, 2 * trips)])
    opens = random.integers(*_OPENING, trips)
    widths = random.integers(*_WIDTHS[options.windows], trips)
    windows = np.tile([0, _HORIZON], (len(places), 1))
    critical = 1 + np.arange(trips) + trips * (np.arange(trips) < trips // 2)
    windows[critical] = np.column_stack([opens, opens + widths])
    vehicles = options.vehicles or 1 + -(-trips // 12)
    lines = [f"{vehicles} {2 * trips} {_DURATION} {_CAPACITY} {_RIDE}"]
    for node, ((x, y), (earliest, latest)) in enumerate(zip(places, windows, strict=True)):
        service, load = (0, 0) if node == 0 else (_SERVICE, 1 if node <= trips else -1)
        lines.append(f"{node:3} {x:8.3f} {y:8.3f} {service:2} {load:2} {earliest:4} {latest:4}")
    about = f"It follows Cordeau and Laporte (2003), with {options.windows} windows."
    return Case(about, instance="\n".join(lines) + "\n", method="tabu")


def _clustered(random: np.random.Generator, centres: Floats, count: int) -> Floats:
    places = np.zeros((0, 2))
    while len(places) < count:
        drawn = random.uniform(-_HALF_SIDE, _HALF_SIDE, (count, 2))
        nearest = np.linalg.norm(drawn[:, None] - centres, axis=2).min(axis=1)
        places = np.vstack([places, drawn[random.random(count) < np.exp(-_FALL * nearest)]])
    return places[:count]
