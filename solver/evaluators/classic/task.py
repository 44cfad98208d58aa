"""An instance as a task for the search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.arrays import Flags, Floats
from ....data.instances.instance import Call, Instance
from ...model.routes import Records
from ..interface import Task
from . import evaluator  # noqa: F401 (it registers the model's answers)
from .loads import pack
from .model import STOP, VEHICLE, VISIT, ClassicModel

# Infinities would turn differences into NaN, so every window ends, and a drive with no route outlasts it.
_END_OF_TIME = 1e13
NO_ROUTE = 10 * _END_OF_TIME
_LONGEST_ROUTE = 20_000  # stops; an offer holds its positions in 16 bits
_MOST_VISITS = 1_000_000  # room for this many is shared among the routes


def classic_task(instance: Instance) -> Task:
    """Return the task whose cost ranks plans as the instance's form does."""
    trips, fleet = len(instance.requests), instance.vehicles
    seconds = np.minimum(instance.seconds, NO_ROUTE, order="C")
    metres = np.zeros((1, 1)) if instance.metres is None else np.nan_to_num(instance.metres, posinf=0.0)
    calls = [call for request in instance.requests for call in (request.pickup, request.dropoff)]
    for vehicle in fleet:
        calls += [Call(-1, vehicle.start, 0, (vehicle.leaves,)), Call(-1, vehicle.end, 0, (vehicle.returns,))]
    records, windows = _records(calls + [rest for vehicle in fleet for rest in vehicle.breaks])
    stops, breaks = records[: len(calls)], records[len(calls) :]
    amounts = np.array([r.amount for r in instance.requests] + [v.capacity for v in fleet], float)
    _add_rides(instance, stops, seconds)
    vehicles = _vehicles(instance, stops)
    loads, guard, unpacked = pack(amounts)
    stops["load"][: 2 * trips] = np.c_[loads[:trips], -loads[:trips]].ravel()
    vehicles["room"], vehicles["guard"] = loads[trips:] | guard, guard
    vehicles["intricate"] |= unpacked.size > 0
    dearest_leg = 1 + vehicles["second_cost"].max() * seconds[seconds < NO_ROUTE].max()
    dearest_leg += vehicles["metre_cost"].max() * metres.max()
    if instance.form == "li-lim":
        vehicles["fixed_cost"] = 10 ** np.ceil(np.log10(trips * dearest_leg))
    most_stops = _most_stops(stops, trips, len(fleet))
    drives = (
        seconds,
        seconds if (seconds == seconds.T).all() else seconds.T.copy(),
        np.ascontiguousarray(metres),
    )
    shared = stops, vehicles, *drives, _allowed(instance, amounts, stops, seconds), unpacked, windows, breaks
    most_breaks = max(len(vehicle.breaks) for vehicle in fleet)
    priority = np.array([request.priority for request in instance.requests])
    kinds: dict[object, int] = {}
    return Task(
        new_model=lambda: ClassicModel(
            *shared,
            trial=np.zeros(most_stops + 4, VISIT),
            pickup_at=np.zeros(trips + len(fleet), np.int32),
            ready=np.zeros((most_stops + 4, most_breaks + 1)),
        ),
        visit=VISIT,
        most_stops=most_stops,
        unserved_cost=(10 * vehicles["fixed_cost"].max() + 100 * dearest_leg) * (1.0 + priority * trips),
        time=_middles(stops, trips),
        kind=np.array([kinds.setdefault(replace(v, id="", description=""), len(kinds)) for v in fleet]),
        fixed_cost=vehicles["fixed_cost"].copy(),
    )


def _records(calls: Sequence[Call]) -> tuple[Records, Floats]:
    windows = np.minimum([window for call in calls for window in call.windows], _END_OF_TIME)
    records = np.zeros(len(calls), STOP)
    counts = np.array([len(call.windows) for call in calls])
    records["last_window"] = np.cumsum(counts)
    records["first_window"] = records["last_window"] - counts
    records["open"] = windows[records["first_window"], 0]
    records["close"] = windows[records["last_window"] - 1, 1]
    records["service"] = [call.service for call in calls]
    records["place"] = [call.place for call in calls]
    return records, windows


def _add_rides(instance: Instance, stops: Records, seconds: Floats) -> None:
    """Set the spans, and narrow each end's window to what the other end's allows."""
    requests = instance.requests
    spans = [r.max_ride + r.pickup.service for r in requests] + [v.max_duration for v in instance.vehicles]
    stops["span"] = np.repeat(spans, 2)
    pickups, dropoffs = stops[0 : 2 * len(requests) : 2], stops[1 : 2 * len(requests) : 2]
    pickups["open"] = np.maximum(pickups["open"], dropoffs["open"] - pickups["span"])
    dropoffs["close"] = np.minimum(dropoffs["close"], pickups["close"] + pickups["span"])
    direct = pickups["service"] + seconds[pickups["place"], dropoffs["place"]]
    pickups["close"] = np.minimum(pickups["close"], dropoffs["close"] - direct)
    dropoffs["open"] = np.maximum(dropoffs["open"], pickups["open"] + direct)


def _vehicles(instance: Instance, stops: Records) -> Records:
    fleet = instance.vehicles
    vehicles = np.zeros(len(fleet), VEHICLE)
    for cost in ("fixed_cost", "second_cost", "metre_cost"):
        vehicles[cost] = [getattr(vehicle, cost) for vehicle in fleet]
    vehicles["most_stops"] = [min(vehicle.max_stops, len(stops)) for vehicle in fleet]
    breaks = np.array([len(vehicle.breaks) for vehicle in fleet])
    vehicles["last_break"] = np.cumsum(breaks)
    vehicles["first_break"] = vehicles["last_break"] - breaks
    several_windows = (stops["last_window"] - stops["first_window"] > 1).any()
    vehicles["intricate"] = (breaks > 0) | several_windows
    vehicles["coupled"] = np.isfinite(stops["span"]).any()
    return vehicles


def _allowed(instance: Instance, amounts: Floats, stops: Records, seconds: Floats) -> Flags:
    """Return ``[trip, vehicle]``: whether it has the skills and the room, and can make its own way home."""
    trips = len(instance.requests)
    leaves, returns = stops[2 * trips :: 2], stops[2 * trips + 1 :: 2]
    empty = seconds[leaves["place"], returns["place"]]
    spans = np.maximum(empty, returns["open"] - leaves["close"])
    allowed = np.tile((leaves["open"] + empty <= returns["close"]) & (spans <= leaves["span"]), (trips, 1))
    for column in amounts.T:
        allowed &= column[:trips, None] <= column[trips:]
    for trip, request in enumerate(instance.requests):
        if request.skills:
            allowed[trip] &= [request.skills <= vehicle.skills for vehicle in instance.vehicles]
    return allowed


def _most_stops(stops: Records, trips: int, vehicles: int) -> int:
    depots = stops[2 * trips :]
    longest = (depots["close"][1::2] - depots["open"][::2]).max()
    by_service = int((np.cumsum(np.sort(stops["service"][: 2 * trips])) <= longest).sum())
    return max(2, min(by_service, max(_MOST_VISITS, 8 * trips) // vehicles, _LONGEST_ROUTE))


def _middles(stops: Records, trips: int) -> Floats:
    """Return the middle of each trip's windows, with open ends cut off where the last window closes."""
    closes = stops["close"][: 2 * trips]
    horizon = max(
        stops["open"][stops["open"] < _END_OF_TIME].max(), closes[closes < _END_OF_TIME / 2].max(initial=0)
    )
    ends = np.clip([stops["open"][: 2 * trips], closes], stops["open"][2 * trips :: 2].min(), horizon)
    return ends.mean(axis=0).reshape(trips, 2).mean(axis=1)
