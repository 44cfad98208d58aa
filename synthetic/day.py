"""A synthetic day in a synthetic city: rush hours, locations, trips and a fleet, as users' tables."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.clock import HOUR, format_clock
from .case import numbered
from .city import City, degrees

_LANDMARKS = {  # east and north of the centre, as shares of the city's radius
    "hospital": (0.12, 0.2),
    "dialysis-west": (-0.5, 0.22),
    "dialysis-south": (0.2, -0.6),
    "day-centre": (-0.3, -0.42),
    "market": (-0.05, 0.02),
    "clinic": (0.6, 0.1),
    "college": (-0.15, 0.65),
    "library": (0.45, 0.5),
}
_DEPOTS = {"north": (0.15, 0.45), "south": (-0.1, -0.55)}
_RIDER_SHARES = {"ambulatory": 0.72, "wheelchair": 0.2, "transferable": 0.08}


def rush_hours() -> pd.DataFrame:
    """Return road factors for each half hour, with a morning and an evening peak."""
    hours = np.arange(0, 24, 0.5)
    peaks = ((8.0, 1.1, 0.85), (12.5, 3.0, 0.3), (17.0, 1.4, 0.9))  # hour, width and weight
    traffic = sum(weight * np.exp(-(((hours - hour) / width) ** 2) / 2) for hour, width, weight in peaks)
    slowing = {"minor": 0.15, "major": 0.4, "highway": 0.5}
    factors = {road: np.round(1 - share * traffic, 2) for road, share in slowing.items()}
    return pd.DataFrame({"time": [format_clock(hour * HOUR) for hour in hours], **factors})


def landmarks(city: City) -> pd.DataFrame:
    """Return the locations that most trips go to, as a table of points."""
    return _near_junctions(city, _LANDMARKS).rename_axis("id").reset_index()


def crossings(city: City) -> pd.DataFrame:
    """Return a few drives across the city, each at night and in both rush hours, as a table of pairs."""
    locations = _near_junctions(city, _LANDMARKS)
    return pd.DataFrame(
        {"name": f"{origin} to {target}"}
        | {
            f"{end}_{axis}": locations.loc[location, axis]
            for end, location in (("from", origin), ("to", target))
            for axis in locations
        }
        | {"departure": departure}
        for origin, target in pairwise(("dialysis-west", "clinic", "day-centre", "library"))
        for departure in ("03:00", "08:00", "17:00")
    )


def trips(city: City, count: int, seed: int = 0) -> pd.DataFrame:
    """Return ``count`` trips. Each rider goes from home to an appointment, and is fetched later."""
    random = np.random.default_rng(seed)
    people = (count + 1) // 2
    homes = city.blocks[random.integers(len(city.blocks), size=people)] + random.uniform(
        -0.25, 0.25, (people, 2)
    )
    home = np.column_stack(degrees(homes)).round(6)
    visited = _near_junctions(city, _LANDMARKS).to_numpy()[random.integers(len(_LANDMARKS), size=people)]
    return round_trips(home, visited, count, random)


def round_trips(home: Floats, visited: Floats, count: int, random: np.random.Generator) -> pd.DataFrame:
    """Return the first ``count`` trips of people who go from ``home[person]`` to ``visited`` and back."""
    people = len(home)
    due = np.where(
        random.random(people) < 0.7, random.normal(8.7, 0.9, people), random.normal(12.5, 1.2, people)
    )
    fetched = due + random.choice([2, 4, 6.5], people) + random.uniform(0, 1, people)
    rider_type = random.choice(list(_RIDER_SHARES), people, p=list(_RIDER_SHARES.values()))
    riders = {name: (rider_type == name).astype(int) for name in _RIDER_SHARES}
    riders["ambulatory"] += random.random(people) < 0.15  # a companion
    extras = {**riders, "private": np.where(random.random(people) < 0.03, "yes", "")}
    out = _legs(home, visited) | {"pickup_time": "", "dropoff_time": _clocks(due)} | extras
    back = _legs(visited, home) | {"pickup_time": _clocks(fetched), "dropoff_time": ""} | extras
    table = pd.concat([pd.DataFrame(out), pd.DataFrame(back)]).sort_index(kind="stable").head(count)
    table.insert(0, "trip_id", numbered("T", count))
    return table.reset_index(drop=True)


def depots(city: City) -> pd.DataFrame:
    """Return the ``lon, lat`` of two depots, by name."""
    return _near_junctions(city, _DEPOTS)


def fleet(city: City, trip_count: int) -> pd.DataFrame:
    """Return more than enough sedans, lift vans and ramp vans at two depots."""
    return fleet_at(depots(city), trip_count)


def fleet_at(depots: pd.DataFrame, trip_count: int) -> pd.DataFrame:
    """Return such a fleet at two depots, given as ``lon, lat`` by name."""
    lunch = {"break_min": 30, "break_earliest": "11:00", "break_latest": "13:30"}
    models: dict[str, tuple[int, dict[str, object]]] = {  # trips for each vehicle, and the model's columns
        "sedan": (40, {"ambulatory": 3, "wheelchair": 0, "transferable": 0, "fixed_cost": 150}),
        "lift": (
            24,
            {"ambulatory": 8, "wheelchair": 1, "transferable": 0, "layouts": "ambulatory=4 wheelchair=3"}
            | lunch,
        ),
        "ramp": (40, {"ambulatory": 4, "wheelchair": 1, "transferable": 2}),
    }
    rows = [
        {"vehicle_id": f"{depot}-{model}", "depot": depot, **location, "count": -(-trip_count // trips_each)}
        | columns
        | {"shift_start": "05:00", "shift_end": "23:00"}
        for depot, location in depots.iterrows()
        for model, (trips_each, columns) in models.items()
    ]
    return pd.DataFrame(rows).astype({"fixed_cost": "Int64", "break_min": "Int64"})


def _near_junctions(city: City, shares: dict[str, tuple[float, float]]) -> pd.DataFrame:
    wanted = np.array(list(shares.values())) * np.abs(city.blocks).max()
    nearest = [np.hypot(*(city.blocks - location).T).argmin() for location in wanted]
    lon, lat = degrees(city.blocks[nearest] + (0.3, 0.1))
    return pd.DataFrame({"lon": lon, "lat": lat}, index=list(shares)).round(6)


def _legs(origin: Floats, target: Floats) -> dict[str, object]:
    columns = ("pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat")
    return dict(zip(columns, np.hstack([origin, target]).T, strict=True))


def _clocks(hours: Floats) -> list[str]:
    return [format_clock(HOUR * hour) for hour in np.round(np.clip(hours, 6.5, 21) * 12) / 12]
