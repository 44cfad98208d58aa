"""The simulated day of Jaw, Odoni, Psaraftis and Wilson (1986), section 6.

The paper names no hour, dwell time or seat count. Here the day begins at 08:00, stops take no time, and seats
never run out. Its fleet grows at need, so this one has a vehicle for every four trips to grow into.
"""

import math
from typing import Annotated

import numpy as np
import pandas as pd

from ..core.clock import HOUR, MINUTE
from ..data.model.rules import Rules
from ..data.parsing.settings import Number, Settings
from ..data.readers.fleet import METRES_A_MILE
from .case import Case
from .plane import at_speed, plane_case

TRIPS = 250
_SIDE = 6 * METRES_A_MILE
_SPEED = 15 * METRES_A_MILE / HOUR
_OPENS = 8 * HOUR
_DEMAND = (20, 20, 30, 40, 40, 30, 30, 20, 20)  # of 250 riders, in each hour
_FIRST_FLEET = 4
_SEATS = 20


class Options(Settings):
    """What the paper varies."""

    # Minutes by which a rider's time may be missed: 20 in Table 2, and 10 in Table 3.
    window: Annotated[float, Number(0, 240, "minutes")] = 20.0


def generate(trips: int, seed: int, options: Options) -> Case:
    """Return riders spread evenly over a square of 36 square miles, half of whom name their pickup time."""
    random = np.random.default_rng(seed)
    hour = np.searchsorted(np.cumsum(_DEMAND) / sum(_DEMAND), (np.arange(trips) + 0.5) / trips)
    desired = np.sort(_OPENS + HOUR * (hour + random.random(trips)))
    names_pickup = random.permutation(trips) % 2 == 0
    riders = pd.DataFrame(
        random.uniform(0, _SIDE, (trips, 4)), columns=["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"]
    ).assign(
        pickup_time=np.where(names_pickup, desired, np.nan),
        dropoff_time=np.where(names_pickup, np.nan, desired),
        ambulatory=1,
    )
    van = {"vehicle_id": "van", "depot": "centre", "x": _SIDE / 2, "y": _SIDE / 2, "ambulatory": _SEATS}
    fleet = pd.DataFrame([van | {"count": min(trips, 20 + trips // 4)}])
    rules = Rules(
        pickup_after=options.window * MINUTE,
        dropoff_before=options.window * MINUTE,
        max_wait=math.inf,
        max_pickup_delay=0.0,
        max_dropoff_delay=0.0,
        ride_base=5 * MINUTE,
        ride_factor=2.0,
        max_duration=math.inf,
        service={"ambulatory": 0.0},
    )
    about = f"It follows Jaw, Odoni, Psaraftis and Wilson (1986), with windows of {options.window:g} minutes."
    return plane_case(
        about, riders, fleet, rules, at_speed(_SPEED), "jaw", {"cost": "paper", "fleet": _FIRST_FLEET}
    )
