"""The random instances of Cordeau and Laporte (2003), section 5, as a file in their format.

The paper clusters its locations round seed points, and leaves the details to an earlier paper. Here the seed
points lie in the middle half of the square. A random location is kept with a chance that falls exponentially
with its distance from the nearest seed. That spreads the locations as widely as those of the published files.
"""

from typing import Annotated, Literal

import numpy as np

from ..core.arrays import Floats
from ..data.instances.instance import MAX_LOCATIONS
from ..data.parsing.settings import Number, Settings
from .case import Case

TRIPS = 48
MOST_TRIPS = (MAX_LOCATIONS - 1) // 2
_HALF_SIDE = 10.0
_FALL = 0.5  # of the log of a location's chance, for each unit of distance
_HORIZON, _DURATION, _CAPACITY, _RIDE, _SERVICE = 1440, 480, 6, 90, 10
_OPENING = (60, 480)
_WIDTHS = {"narrow": (15, 45), "wide": (30, 90)}


class Options(Settings):
    """What the paper varies."""

    windows: Literal["narrow", "wide"] = "narrow"  # its groups a and b
    # By default one more than a twelfth of the trips, as in R1 to R6.
    vehicles: Annotated[int, Number(1, MAX_LOCATIONS, whole=True)] | None = None
    clusters: Annotated[int, Number(1, 100, whole=True)] = 4


def generate(trips: int, seed: int, options: Options) -> Case:
    """Return an instance whose first half has windows on the drop-off, and whose second on the pickup."""
    random = np.random.default_rng(seed)
    centres = random.uniform(-_HALF_SIDE / 2, _HALF_SIDE / 2, (options.clusters, 2))
    locations = np.vstack([centres.mean(axis=0), _clustered(random, centres, 2 * trips)])
    opens = random.integers(*_OPENING, trips)
    widths = random.integers(*_WIDTHS[options.windows], trips)
    windows = np.tile([0, _HORIZON], (len(locations), 1))
    critical = 1 + np.arange(trips) + trips * (np.arange(trips) < trips // 2)
    windows[critical] = np.column_stack([opens, opens + widths])
    vehicles = options.vehicles or 1 + -(-trips // 12)
    lines = [f"{vehicles} {2 * trips} {_DURATION} {_CAPACITY} {_RIDE}"]
    for node, ((x, y), (earliest, latest)) in enumerate(zip(locations, windows, strict=True)):
        service, load = (0, 0) if node == 0 else (_SERVICE, 1 if node <= trips else -1)
        lines.append(f"{node:3} {x:8.3f} {y:8.3f} {service:2} {load:2} {earliest:4} {latest:4}")
    about = f"It follows Cordeau and Laporte (2003), with {options.windows} windows."
    return Case(about, instance="\n".join(lines) + "\n", method="tabu")


def _clustered(random: np.random.Generator, centres: Floats, count: int) -> Floats:
    locations = np.zeros((0, 2))
    while len(locations) < count:
        drawn = random.uniform(-_HALF_SIDE, _HALF_SIDE, (count, 2))
        nearest = np.linalg.norm(drawn[:, None] - centres, axis=2).min(axis=1)
        locations = np.vstack([locations, drawn[random.random(count) < np.exp(-_FALL * nearest)]])
    return locations[:count]
