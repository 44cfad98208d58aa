"""Random events, as section 6.3.5 of the dissertation draws them.

Where it is silent: half of the requests give a pickup time and half a drop-off time, and one that is made
early asks for the times that it would have asked for later. Its accidents and new locations are uniform over
links and nodes, and here over the roads on which a vehicle may call. It has no will-calls.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from ...core.arrays import Floats
from ...core.clock import HOUR, MINUTE, format_clock
from ...data.model.plan import PlanRecord
from ...data.model.rules import RIDER_TYPES
from ...data.parsing.settings import Number, SettingError, Settings
from ...data.readers.event_rows import events_frame
from ...network.build.snapping import stopping_roads
from ...network.network import Network

# The shares of the four spans of three hours from 06:00 to 18:00.
_REQUEST_SHARES, _ACCIDENT_SHARES = (0.3, 0.2, 0.2, 0.3), (0.22, 0.2, 0.25, 0.33)
_CLOSED_MINUTES = {10: 0.5, 20: 0.3, 30: 0.2}
_RIDER_SHARES = (0.5, 0.3, 0.2)


class Rates(Settings):
    """How many events to draw. The first three are shares of the trips on the plan's vehicles."""

    requests: Annotated[float, Number(0, 2)] = 0.05
    cancellations: Annotated[float, Number(0, 1)] = 0.05
    no_shows: Annotated[float, Number(0, 1)] = 0.05
    closures: Annotated[int, Number(0, 1000, whole=True)] = 20
    early: bool = False  # all requests come between 06:00 and 06:20

    @model_validator(mode="after")
    def _leaves_trips_for_no_shows(self) -> Self:
        most = round(1 - self.cancellations, 9)
        if self.no_shows > most:
            raise SettingError("no_shows", f"must be from 0 to {most}, not {self.no_shows}")
        return self


def generate_events(network: Network, plan: PlanRecord, rates: Rates, seed: int) -> pd.DataFrame:
    """Return a table of events for a plan. Each kind has its own stream, which no other rate moves."""
    pickups = plan.stops[plan.stops["kind"] == "pickup"].sort_values("trip_id")
    of_trips, of_requests, of_roads, of_calls = (
        np.random.default_rng([seed, 2, stream]) for stream in range(4)
    )
    cancelled, absent, requested = (
        round(share * len(pickups)) for share in (rates.cancellations, rates.no_shows, rates.requests)
    )
    drawn = pickups.iloc[of_trips.permutation(len(pickups))]
    trips, starts = drawn["trip_id"].tolist(), drawn["start_s"].to_numpy()
    notice = of_trips.random(len(trips)) * (starts - HOUR).clip(0)
    taken = {*trips, *plan.unserved["trip_id"]}
    rows = [
        *(_row(notice[at], "cancel", trip_id=trips[at]) for at in range(cancelled)),
        *(
            _row(starts[-at], "no_show", trip_id=trips[-at])
            for at in range(1, min(absent, len(trips) - cancelled) + 1)
        ),
        *_requests(_points(network), requested, rates.early, taken, of_requests),
        *_closures(_points(network), rates.closures, of_roads),
        *_calls(plan, of_calls),
    ]
    return events_frame(sorted(rows, key=lambda row: row["time"]))


def _row(time: float, kind: str, **columns: Any) -> dict[str, Any]:
    return {"time": format_clock(time, seconds=True), "event": kind, **columns}


def _calls(plan: PlanRecord, random: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Let each will-call's rider call: around the expected time, or else some hours after their last trip."""
    columns = ["trip_id", "rider_id", "will_call", "asked_s", "departure_s", "kind", "outcome"]
    rows = pd.concat([table.reindex(columns=columns).astype(object) for table in (plan.stops, plan.unserved)])
    arrivals = rows[(rows["kind"] == "dropoff") & (rows["will_call"] != "yes") & (rows["rider_id"] != "")]
    waiting = rows[
        (rows["will_call"] == "yes") & (rows["kind"] != "dropoff") & (rows["outcome"] != "rejected")
    ]
    for row in waiting.sort_values("trip_id").to_dict("records"):
        if pd.isna(row["asked_s"]):
            arrived = arrivals["departure_s"][arrivals["rider_id"] == row["rider_id"]].tolist()
            time = max(arrived, default=11 * HOUR) + random.uniform(HOUR, 4 * HOUR)
        else:
            time = row["asked_s"] + random.uniform(-15 * MINUTE, 30 * MINUTE)
        yield _row(max(time, 0), "ready", trip_id=row["trip_id"])


def _points(network: Network) -> Floats:
    """Return a point in the middle of a stretch of each road."""
    roads = network.roads
    vertex = ((roads.first[:-1] + roads.first[1:]) // 2)[stopping_roads(roads, network.layout.topology)]
    return np.column_stack([(axis[vertex - 1] + axis[vertex]) / 2 for axis in (roads.lon, roads.lat)]).round(
        6
    )


def _time(shares: tuple[float, ...], random: np.random.Generator) -> float:
    return HOUR * (6 + 3 * (random.choice(len(shares), p=shares) + random.random()))


def _requests(
    points: Floats, count: int, early: bool, taken: set[str], random: np.random.Generator
) -> Iterator[dict[str, Any]]:
    prefix = "N"
    while any(f"{prefix}{number + 1:04d}" in taken for number in range(count)):
        prefix += "N"
    for number in range(count):
        received, early_time = _time(_REQUEST_SHARES, random), 6 * HOUR + 20 * MINUTE * random.random()
        end, notice, last = (
            ("pickup", HOUR / 2, 19 * HOUR) if random.random() < 0.5 else ("dropoff", HOUR, 20 * HOUR)
        )
        asked = np.ceil(random.uniform(received + notice, last) / MINUTE) * MINUTE
        columns = ("pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat")
        locations = dict(
            zip(columns, points[random.integers(len(points), size=2)].ravel().tolist(), strict=True)
        )
        rider = RIDER_TYPES[random.choice(len(RIDER_TYPES), p=_RIDER_SHARES)]
        trip = {
            "trip_id": f"{prefix}{number + 1:04d}",
            **locations,
            f"{end}_time": format_clock(asked),
            rider: 1,
        }
        yield _row(min(early_time, received) if early else received, "request", **trip)


def _closures(points: Floats, count: int, random: np.random.Generator) -> Iterator[dict[str, Any]]:
    for _ in range(count):
        time, (lon, lat) = _time(_ACCIDENT_SHARES, random), points[random.integers(len(points))].tolist()
        minutes = int(random.choice(list(_CLOSED_MINUTES), p=list(_CLOSED_MINUTES.values())))
        yield _row(time, "closure", lon=lon, lat=lat, minutes=minutes)
