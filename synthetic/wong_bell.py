"""The simulated day of Wong and Bell (2006), section 5.

The paper draws its demand in a figure and gives no numbers. Here desired times lie between 07:00 and 19:00,
with the peak of outward trips at 10:00 and that of return trips at 16:00. The objective's weights are not
given either: a minute of driving, of idling and of a rider's delay each cost 1, the rate of a minibus.
"""

import math
from typing import Annotated

import numpy as np
import pandas as pd

from ..core.clock import HOUR, MINUTE
from ..data.model.rules import Rules
from ..data.parsing.settings import Number, Settings
from .case import Case
from .plane import at_speed, plane_case

TRIPS = 150
_SIDE = 20_000.0
_SPEED = 20_000.0 / HOUR
_OPENS, _PERIOD = 7 * HOUR, 12 * HOUR
_SHAPE = (3, 7)  # of the beta distribution of outward times, which peaks a quarter of the way through
_WHEELCHAIR_SHARE = 0.3
_RIDE_FACTOR, _RIDE_BASE = 2.0, 20 * MINUTE  # a and b
_MINIBUSES = (("lift", 7, 7, 3), ("plain", 8, 4, 0))  # Table 4: count, seats and wheelchair seats


class Options(Settings):
    """Minutes: the window WS, which is 20 in Table 5 and 10 in Table 6, and the service at each end."""

    window: Annotated[float, Number(0, 120, "minutes")] = 20.0
    wheelchair_service: Annotated[float, Number(0, 20, "minutes")] = 5.0
    ambulatory_service: Annotated[float, Number(0, 20, "minutes")] = 5.0


def generate(trips: int, seed: int, options: Options) -> Case:
    """Return outward and return trips, half of each, spread evenly over a square of 20 km."""
    random, window = np.random.default_rng(seed), options.window * MINUTE
    ends = random.uniform(0, _SIDE, (trips, 4))
    is_outward, in_wheelchair = np.arange(trips) % 2 == 0, random.random(trips) < _WHEELCHAIR_SHARE
    share = random.beta(*_SHAPE, trips)
    desired = (_OPENS + _PERIOD * np.where(is_outward, share, 1 - share)).round()
    direct = np.hypot(*(ends[:, 2:] - ends[:, :2]).T) / _SPEED
    longest = np.maximum(_RIDE_FACTOR * direct + _RIDE_BASE, direct + window)  # MRT, equation 1
    # Equations 2 to 9. These fixed windows imply the limit on the ride.
    earliest = np.where(is_outward, desired - longest, desired)
    riders = pd.DataFrame(ends, columns=["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"]).assign(
        pickup_earliest=earliest,
        pickup_latest=np.where(is_outward, desired - direct, desired + window),
        dropoff_earliest=np.where(is_outward, desired - window, desired + direct),
        dropoff_latest=earliest + longest,
        ambulatory=1 - in_wheelchair,
        wheelchair=1 * in_wheelchair,
    )
    fleet = pd.DataFrame(_MINIBUSES, columns=["vehicle_id", "count", "ambulatory", "wheelchair"])
    fleet = fleet.assign(depot="centre", x=_SIDE / 2, y=_SIDE / 2)
    fleet["count"] = np.ceil(fleet["count"] * trips / TRIPS).astype(int)
    about = f"It follows Wong and Bell (2006), with windows of {options.window:g} minutes."
    return plane_case(about, riders, fleet, _rules(options), at_speed(_SPEED), "wong-bell")


def _rules(options: Options) -> Rules:
    return Rules(
        max_wait=math.inf,
        max_wait_aboard=math.inf,
        max_pickup_delay=0.0,
        max_dropoff_delay=0.0,
        ride_base=max(_RIDE_BASE, options.window * MINUTE),
        ride_factor=_RIDE_FACTOR,
        max_duration=math.inf,
        fixed_cost=0.0,
        second_cost=60 / HOUR,
        wait_cost=60 / HOUR,
        delay_cost=60 / HOUR,
        excess_ride_cost=60 / HOUR,
        taxi_cost=500.0,
        taxi_second_cost=120 / HOUR,
        service={
            "ambulatory": options.ambulatory_service * MINUTE,
            "wheelchair": options.wheelchair_service * MINUTE,
        },
    )
