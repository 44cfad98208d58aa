"""The random samples of Diana and Dessouky (2004), section 4.1.

The paper draws locations, lengths and times from data of Los Angeles County that it does not print, so those
three distributions are invented here. Its Table 1 implies rides of about 12.5 miles, which start about as far
from the depot, and that sets their scale. The 24 hours run from 03:00, so that every pickup is in reach.
"""

import math
from typing import Literal

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.clock import HOUR, MINUTE
from ..data.model.rules import Rules
from ..data.parsing.settings import Settings
from ..data.readers.fleet import METRES_A_MILE
from .case import Case
from .plane import at_speed, plane_case

TRIPS = 500
_SPEED = 20 * METRES_A_MILE / HOUR
_BINS, _BIN_SIDE = 15, 10 * METRES_A_MILE
_SPREAD = 8 * METRES_A_MILE  # the standard deviation of the bins' popularity about the depot
_MEAN_LENGTH = 12.5 * METRES_A_MILE
_OPENS = 3 * HOUR
# By hour, from the opening.
_DEMAND = np.array([1, 2, 6, 10, 16, 17, 15, 14, 14, 15, 16, 17, 16, 12, 8, 6, 4, 4, 3, 2, 1, 1, 1, 1])
_SEATS = 50  # of each type, since the paper gives no capacity
# Table 5: the slope and intercept of the ride limit, and the span of the window. The last two are minutes.
_QUALITIES = {"base": (1.3, 10, 10), "low": (2.0, 20, 30), "medium": (1.5, 10, 15), "high": (1.2, 5, 5)}


class Options(Settings):
    """What the paper varies."""

    quality: Literal["base", "low", "medium", "high"] = "base"  # the scenarios of Table 5


def generate(trips: int, seed: int, options: Options) -> Case:
    """Return a day of requests that name their pickup time, and far more vehicles than they need."""
    random = np.random.default_rng(seed)
    slope, intercept, span = _QUALITIES[options.quality]
    pickups = _pickups(random, trips)
    length, angle = random.gamma(2.0, _MEAN_LENGTH / 2, trips), random.uniform(0, 2 * np.pi, trips)
    dropoffs = pickups + length[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    hour = random.choice(len(_DEMAND), trips, p=_DEMAND / _DEMAND.sum())
    earliest = np.sort(_OPENS + HOUR * (hour + random.random(trips))).round()
    wheelchair, ambulatory, service = _parties(random, trips)
    direct = length / _SPEED
    longest = np.maximum(slope * direct + intercept * MINUTE, direct + span * MINUTE)  # MRT
    # Section 2.1. The paper's windows hold the whole service, and these bound its start.
    riders = pd.DataFrame(
        np.hstack([pickups, dropoffs]), columns=["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"]
    ).assign(
        pickup_earliest=earliest,
        pickup_latest=earliest + span * MINUTE - service,
        dropoff_earliest=earliest + direct,
        dropoff_latest=earliest + longest - service,
        service_min=service / MINUTE,
        ambulatory=ambulatory,
        wheelchair=wheelchair,
    )
    van = {"vehicle_id": "van", "depot": "centre", "x": 0.0, "y": 0.0, "count": min(trips, 30 + trips // 7)}
    fleet = pd.DataFrame([van | {"ambulatory": _SEATS, "wheelchair": _SEATS}])
    about = f"It follows Diana and Dessouky (2004), at their {options.quality} quality of service."
    return plane_case(about, riders, fleet, _rules(slope, max(intercept, span)), at_speed(_SPEED), "regret")


def _pickups(random: np.random.Generator, count: int) -> Floats:
    """Draw a bin for each pickup, and a point in it. The depot is at the origin."""
    centres = _BIN_SIDE * (np.arange(_BINS) - _BINS // 2)
    popularity = np.exp(-((centres / _SPREAD) ** 2) / 2)
    bins = random.choice(centres, (count, 2), p=popularity / popularity.sum())
    return bins + _BIN_SIDE * random.uniform(-0.5, 0.5, (count, 2))


def _parties(random: np.random.Generator, count: int) -> tuple[Ints, Ints, Floats]:
    """Return each request's riders in wheelchairs and on foot, and its seconds of service at each end."""
    in_wheelchair = random.random(count) < 0.2
    companions, walkers = random.choice(3, count, p=[0.4, 0.59, 0.01]), 1 + (random.random(count) < 0.175)
    service = np.where(in_wheelchair, MINUTE * random.uniform(1, 3, count).round(1), 30.0)
    return 1 * in_wheelchair, np.where(in_wheelchair, companions, walkers), service


def _rules(slope: float, minutes: float) -> Rules:
    """Return the paper's objective, with distance counted in minutes. The windows imply the ride limit."""
    return Rules(
        max_wait=math.inf,
        max_pickup_delay=0.0,
        max_dropoff_delay=0.0,
        ride_base=minutes * MINUTE,
        ride_factor=slope,
        max_duration=math.inf,
        fixed_cost=0.0,
        second_cost=0.45 / MINUTE,
        excess_ride_cost=0.55 / MINUTE,
        wait_cost=0.05 / MINUTE,
        taxi_cost=10_000.0,  # the paper has no taxis, so none may ever be the cheaper way
    )
