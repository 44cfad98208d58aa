"""How long each link takes: its seconds at factor 1, and the curve that it follows through the day."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints32
from ..build.junctions import Streets
from ..graph import Profiles
from ..road_types import CLASS_SPEEDS, CLASSES, FERRY
from .curves import FLAT, stack
from .typical import DELAYS, delay_counts, limit_speeds, running_speeds

# The rows of the profiles are the classes, then one that is always 1, then those of single links.
FLAT_PROFILE = len(CLASSES)


class SpeedModel(NamedTuple):
    """The speeds and junction delays at factor 1. Calibration fits these figures."""

    base: str  # one of NAMED_DRIVING, whose running speeds are scaled
    speed_scale: Floats  # by class
    delays: Floats  # seconds, in the order of DELAYS


NAMED_SPEED_MODELS = {
    "typical": SpeedModel("typical", np.ones(len(CLASSES)), np.array(list(DELAYS.values()))),
    "limit": SpeedModel("limit", np.ones(len(CLASSES)), np.zeros(len(DELAYS))),
    "class": SpeedModel("class", np.ones(len(CLASSES)), np.zeros(len(DELAYS))),
}


class Timing(NamedTuple):
    """Each link's seconds at factor 1, and the row of ``profiles`` that it follows through the day."""

    seconds: Floats
    profile: Ints32
    profiles: Profiles
    speed_model: SpeedModel  # of the links whose speeds were not observed
    speeds_name: str
    factors_name: str
    observed_links: int = 0

    @property
    def class_curves(self) -> Profiles:
        return Profiles(self.profiles.times, self.profiles.factor[:FLAT_PROFILE])

    def with_factors(self, curves: Profiles, name: str) -> "Timing":
        """Return this timing with new curves for the three classes."""
        rest = Profiles(self.profiles.times, self.profiles.factor[FLAT_PROFILE:])
        return self._replace(profiles=stack([curves, rest]), factors_name=name)


class LinkCosts:
    """The parts that links' seconds are made of. Ferries keep their own time, whatever the speed model."""

    def __init__(self, streets: Streets, base: str) -> None:
        roads = streets.roads
        road_class, ferry = roads.road_class.repeat(2), (roads.road_type == FERRY).repeat(2)
        limit = limit_speeds(streets)
        speed = {"typical": running_speeds(streets), "limit": limit, "class": CLASS_SPEEDS[road_class]}[base]
        self.profile = np.where(ferry, FLAT_PROFILE, road_class).astype(np.int32)
        self.running_seconds = roads.metres.repeat(2) / np.where(ferry, limit, speed)
        self.delay_counts = delay_counts(streets) * ~ferry[:, None]

    def timing(
        self, speed_model: SpeedModel, curves: Profiles, speeds_name: str, factors_name: str
    ) -> Timing:
        running = self.running_seconds / np.append(speed_model.speed_scale, 1)[self.profile]
        seconds = running + self.delay_counts @ speed_model.delays
        return Timing(seconds, self.profile, stack([curves, FLAT]), speed_model, speeds_name, factors_name)
