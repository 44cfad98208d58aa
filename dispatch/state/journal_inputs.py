"""What a journal notes of the inputs that its day began with, and how those of a reopening differ."""

import hashlib
import json
import logging
import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.clock import MINUTE, short_clock
from ...core.errors import InputError, first_few
from ...data.model.fleet import Fleet
from ...data.model.plan import PlanRecord
from ...data.readers.event_rows import trip_row
from ...network.network import Network
from ...network.speeds.timing import Timing
from ..settings import FORMER_POLICY_NAMES, Settings
from .day import LiveDay

log = logging.getLogger(__name__)

# By input, then by the name of a trip, a vehicle or "" for the whole, then by column.
Inputs = dict[str, dict[str, dict[str, Any]]]

_ESSENTIAL = ("date", "trips", "vehicles", "roads")  # the stored routes mean nothing with others
_DIGEST = "digest"
_DECIMALS = 6


def describe(day: LiveDay, network: Network, plan: PlanRecord, settings: Settings) -> Inputs:
    """Return the inputs of a day that has not begun, as JSON gives them back."""
    trips, fleet, roads = day.trips, day.fleet, network.roads
    shape = roads.first, roads.lon * 10**_DECIMALS, roads.lat * 10**_DECIMALS, roads.access
    timing, stops = network.timing, plan.stops[["vehicle_id", "kind", "trip_id"]].to_numpy(str)
    inputs: Inputs = {
        "date": {"": {"service date": str(trips.service_date or "")}},
        "trips": {name: trip_row(trips, number, fleet) for number, name in enumerate(trips.ids)},
        "vehicles": {name: _vehicle(fleet, number) for number, name in enumerate(fleet.ids)},
        "roads": {
            "": {
                "count": len(roads),
                "turn restrictions": network.layout.restriction_count,
                _DIGEST: digest(*(np.rint(each).astype("<i8") for each in shape)),
            }
        },
        "rules": {"": _flat(asdict(day.rules))},
        "costs and longest routes": {name: _terms(fleet, number) for number, name in enumerate(fleet.ids)},
        "speeds": {"": {_DIGEST: digest_of_speeds(timing)}},
        "plan": {"": {_DIGEST: digest(stops)}},
        "settings": {"": asdict(settings)},
    }
    return json.loads(json.dumps(inputs, default=lambda number: number.item()))


def compare(journal: str, then: Inputs, now: Inputs) -> None:
    """Refuse another date, other trips, vehicles or roads, and warn of any other difference."""
    then, now = _with_policy_renamed(then), _with_policy_renamed(now)
    if not all(inputs["date"][""]["service date"] for inputs in (then, now)):
        now = now | {"date": then["date"]}
    changes = {name: list(_differences(rows, now.get(name, {}))) for name, rows in then.items()}
    said = {name: f"The {name}: {first_few(found, 5)}." for name, found in changes.items() if found}
    if essential := [said[name] for name in _ESSENTIAL if name in said]:
        raise InputError(
            f"{journal} is the journal of other trips, vehicles or roads. {' '.join(essential)} "
            "Reopen it with the inputs that its day began with, and give each day its own"
        )
    if said:
        log.warning(
            "%s began with other inputs, and goes on with these. %s", journal, " ".join(said.values())
        )


def _with_policy_renamed(inputs: Inputs) -> Inputs:
    """Return the inputs with the policy under its present name, so that a former name is no difference."""
    settings = inputs["settings"][""]
    policy = FORMER_POLICY_NAMES.get(settings["policy"], settings["policy"])
    return inputs | {"settings": {"": settings | {"policy": policy}}}


def digest(*arrays: NDArray[Any]) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def digest_of_speeds(timing: Timing) -> str:
    return digest(timing.seconds, timing.profile, *timing.profiles)


def first_digest(day: LiveDay, network: Network) -> str:
    """Return all that a journal of version 1 knows of its inputs."""
    ends = (day.trips.pickup, day.trips.dropoff)
    numbers = [column for end in ends for column in (end.sites.lon, end.sites.lat, end.time)]
    facts = day.trips.ids, day.fleet.ids, np.round(numbers, 5).tolist(), len(network.roads)
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _vehicle(fleet: Fleet, number: int) -> dict[str, Any]:
    row: dict[str, Any] = {"lon": fleet.sites.lon[number], "lat": fleet.sites.lat[number]}
    for name, seats in zip(fleet.rider_types, fleet.seats[number].T, strict=True):
        row[name] = " or ".join(map(str, seats)) if seats.any() else ""
    for name in ("shift_start", "shift_end", "break_earliest", "break_latest"):
        row[name] = short_clock(time) if math.isfinite(time := getattr(fleet, name)[number]) else ""
    end = fleet.end_sites.lon[number], fleet.end_sites.lat[number]
    if end != (row["lon"], row["lat"]):
        row |= {"end_lon": end[0], "end_lat": end[1]}
    for second in fleet.breaks[number][1:]:
        row["break2_min"] = second.seconds / MINUTE
    return row | {"break_min": fleet.break_seconds[number] / MINUTE}


def _terms(fleet: Fleet, number: int) -> dict[str, Any]:
    """Return a vehicle's pay, and what it takes from the rules unless it has its own."""
    names = ("max_duration", "fixed_cost", "second_cost", "metre_cost")
    return {name: getattr(fleet, name)[number] for name in (*names, "wage", "guarantee")}


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        flat |= (
            {f"{name}.{key}": own for key, own in value.items()} if isinstance(value, dict) else {name: value}
        )
    return flat


def _differences(then: dict[str, dict[str, Any]], now: dict[str, dict[str, Any]]) -> Iterator[str]:
    yield from (f"{name} is missing" for name in then if name not in now)
    yield from (f"{name} is new" for name in now if name not in then)
    if then.keys() == now.keys() and list(then) != list(now):
        yield "the rows are in another order"
    for name in (name for name in then if name in now and then[name] != now[name]):
        for column in then[name] | now[name]:
            old, new = then[name].get(column, ""), now[name].get(column, "")
            if column == _DIGEST and old != new:
                yield "not the same"
            elif not _same(old, new):
                yield f"{column}{name and f' of {name}'} was {_shown(old)} and is {_shown(new)}"


def _same(old: Any, new: Any) -> bool:
    """Say whether two values agree. Saving a table again may have moved a number's last digits."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=0, abs_tol=1e-5)
    return bool((old or 0) == (new or 0))


def _shown(value: Any) -> str:
    return "empty" if value in ("", None) else f"{value:.9g}" if isinstance(value, float) else str(value)
