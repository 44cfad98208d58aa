"""VROOM's JSON input, for shipments. A field of VROOM's that is not supported is refused by name."""

import json
import logging
import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, first_few
from ..model.problem import Problem
from ..model.trips import Window
from .instance import ALWAYS, MAX_LOCATIONS, Request, Step, Vehicle, instance_problem

log = logging.getLogger(__name__)

# Gives the seconds and metres between locations of these longitudes and latitudes, at a time of day.
Router = Callable[[Floats, Floats, float], tuple[Floats, Floats]]

LARGEST = 2**63
FAULTS_SHOWN = 50
_FIELDS = {
    "problem": "shipments vehicles matrices matrix",
    "profile": "durations distances",
    "shipment": "pickup delivery amount skills priority",
    "step": "id description location location_index service time_windows",
    "vehicle": "id description profile type start start_index end end_index capacity costs skills "
    "time_window breaks max_tasks",
    "costs": "fixed per_hour per_km",
    "break": "id description service time_windows",
}
# VROOM's other fields, each with its default, which changes nothing. VROOM ignores any key beyond these.
_UNSUPPORTED: dict[str, dict[str, Any]] = {
    "problem": {"jobs": []},
    "profile": {"costs": None},
    "shipment": {},
    "step": {"setup": 0, "setup_per_type": {}, "service_per_type": {}},
    "vehicle": {"speed_factor": 1, "max_travel_time": None, "max_distance": None, "steps": []},
    "costs": {"per_task_hour": 0},
    "break": {"max_load": None},
}


def read_vroom(name: str, text: str, router: Router | None = None) -> Problem:
    """Read a problem. One that has no matrix of its own needs a ``router``."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from error
    return _Reader(name).read(document, router)


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name
        self.faults: list[str] = []
        self.ignored: set[str] = set()
        self.size = 0  # of the file's own matrix
        self.coordinates_of: dict[int, tuple[float, float]] = {}
        self.numbered: dict[tuple[float, float], int] = {}

    def read(self, document: Any, router: Router | None) -> Problem:
        problem = self.fields(document, "", "problem")
        listed = self.items(problem, "vehicles", "", needed=True)
        seconds, metres = self.matrices(problem, self.profiles(listed))
        self.finish()
        requests = [
            self.request(item, path) for path, item in self.items(problem, "shipments", "", needed=True)
        ]
        vehicles = [self.vehicle(item, path) for path, item in listed]
        self.check_together(requests, vehicles, has_metres=seconds is None or metres is not None)
        self.finish()
        if self.ignored:
            keys = first_few(sorted(self.ignored))
            log.warning("%s: these keys are no part of a VROOM problem, and are ignored: %s", self.name, keys)
        # One extra location stands for the start or end of a vehicle that has none.
        xy = np.full(((self.size or len(self.numbered)) + 1, 2), np.nan)
        for location, coordinates in self.coordinates_of.items():
            xy[location] = coordinates
        if seconds is None:
            if router is None:
                raise InputError(f"{self.name} has no matrices, so a road network is needed beside it")
            seconds, metres = router(xy[:-1, 0], xy[:-1, 1], min(vehicle.leaves[0] for vehicle in vehicles))
        nowhere = len(xy) - 1
        fleet = tuple(
            replace(vehicle, start=vehicle.start % len(xy), end=vehicle.end % len(xy)) for vehicle in vehicles
        )
        metres = None if metres is None else np.pad(metres, (0, 1))
        return instance_problem(
            self.name, "vroom", tuple(requests), fleet, np.pad(seconds, (0, 1)), metres, xy, nowhere
        )

    def profiles(self, vehicles: list[tuple[str, Any]]) -> list[str]:
        """Return the profiles that the vehicles use."""
        names = []
        for path, vehicle in vehicles:
            name = vehicle.get("profile") if isinstance(vehicle, dict) else None
            if isinstance(name, str | None):
                names.append(name or "car")
            else:
                self.fault(f"{path}.profile", f"a name is needed here, not {name!r:.60}")
        return list(dict.fromkeys(names)) or ["car"]

    def matrices(self, problem: dict[str, Any], profiles: list[str]) -> tuple[Floats | None, Floats | None]:
        """Return the seconds and metres that the profiles in use share. No other profile is read."""
        given = problem.get(
            "matrices", {"car": {"durations": problem["matrix"]}} if "matrix" in problem else {}
        )
        profile = profiles[0]
        if not isinstance(given, dict):
            self.fault("matrices", "an object is needed here")
        elif given and (missing := [name for name in profiles if name not in given]):
            others = first_few([repr(name) for name in given])
            self.fault("matrices", f"there is none for the profile {missing[0]!r}, only for {others}")
        elif any(not given or given[name] != given[profile] for name in profiles[1:]):
            self.fault("vehicles[].profile", "more than one profile is not supported")
        elif given:
            tables = self.fields(given[profile], f"matrices.{profile}", "profile")
            seconds = self.matrix(tables.get("durations"), f"matrices.{profile}.durations")
            if "distances" not in tables:
                return seconds, None
            return seconds, self.matrix(tables["distances"], f"matrices.{profile}.distances")
        elif profile != "car":
            log.warning(
                "%s has no matrices, so the profile %r gets the travel times of a car.", self.name, profile
            )
        return None, None

    def matrix(self, rows: Any, path: str) -> Floats | None:
        try:
            values = np.array(rows, dtype=float)
        except (ValueError, TypeError, OverflowError):
            values = np.zeros(0)
        self.size = self.size or (len(values) if values.ndim else 0)
        if values.shape != (self.size, self.size) or not ((values >= 0) & (values < LARGEST)).all():
            self.fault(
                path, "it must be a square of numbers, none negative, and as large as any other matrix"
            )
        elif self.size > MAX_LOCATIONS:
            self.fault(path, f"it has {self.size:,} locations, and the limit is {MAX_LOCATIONS:,}")
        return values

    def request(self, item: Any, path: str) -> Request:
        shipment = self.fields(item, path, "shipment")
        pickup, dropoff = (
            self.step(shipment.get(end), f"{path}.{end}", "step") for end in ("pickup", "delivery")
        )
        priority = int(self.number(shipment.get("priority", 0), f"{path}.priority", high=100, whole=True))
        skills = frozenset(map(int, self.numbers(shipment, "skills", path)))
        return Request(pickup, dropoff, self.numbers(shipment, "amount", path), math.inf, skills, priority)

    def step(self, item: Any, path: str, kind: str) -> Step:
        step = self.fields(item, path, kind)
        location = self.location(step, "location", path) if kind == "step" else -1
        if kind == "step" and not {"location", "location_index"} & set(step):
            self.fault(path, "it needs a location or a location_index")
        windows = sorted(self.window(window, at) for at, window in self.items(step, "time_windows", path))
        if any(first[1] >= second[0] for first, second in pairwise(windows)):
            self.fault(f"{path}.time_windows", "the windows overlap")
        number = int(self.number(step.get("id"), f"{path}.id", whole=True))
        service = self.number(step.get("service", 0), f"{path}.service")
        return Step(number, location, service, tuple(windows) or (ALWAYS,), str(step.get("description", "")))

    def vehicle(self, item: Any, path: str) -> Vehicle:
        vehicle = self.fields(item, path, "vehicle")
        if not {"start", "start_index", "end", "end_index"} & set(vehicle):
            self.fault(path, "it needs a start or an end")
        costs = self.fields(vehicle.get("costs", {}), f"{path}.costs", "costs")
        hours = (
            self.window(vehicle["time_window"], f"{path}.time_window") if "time_window" in vehicle else ALWAYS
        )
        breaks = [self.step(pause, at, "break") for at, pause in self.items(vehicle, "breaks", path)]
        self.check_unique(f"{path}.breaks[].id", [pause.id for pause in breaks])
        return Vehicle(
            id=str(int(self.number(vehicle.get("id"), f"{path}.id", whole=True))),
            start=self.location(vehicle, "start", path),
            end=self.location(vehicle, "end", path),
            leaves=hours,
            returns=hours,
            capacity=self.numbers(vehicle, "capacity", path),
            fixed_cost=self.number(costs.get("fixed", 0), f"{path}.costs.fixed"),
            second_cost=self.number(costs.get("per_hour", 3600), f"{path}.costs.per_hour") / 3600,
            metre_cost=self.number(costs.get("per_km", 0), f"{path}.costs.per_km") / 1000,
            skills=frozenset(map(int, self.numbers(vehicle, "skills", path))),
            breaks=tuple(sorted(breaks, key=lambda pause: pause.windows[0])),  # as VROOM orders them
            max_stops=self.number(vehicle["max_tasks"], f"{path}.max_tasks")
            if "max_tasks" in vehicle
            else math.inf,
            description=str(vehicle.get("description", "")),
        )

    def location(self, item: dict[str, Any], key: str, path: str) -> int:
        """Return the location that ``key`` or its index gives, or -1."""
        coordinates, location = self.coordinates(item[key], f"{path}.{key}") if key in item else None, -1
        if self.size and f"{key}_index" in item:
            location = int(
                self.number(item[f"{key}_index"], f"{path}.{key}_index", self.size - 1, whole=True)
            )
        elif self.size and key in item:
            self.fault(f"{path}.{key}_index", "it is needed when the file has a matrix")
        elif coordinates is not None:
            location = self.numbered.setdefault(coordinates, len(self.numbered))
        elif f"{key}_index" in item and key not in item:
            self.fault(f"{path}.{key}", "it is needed when the file has no matrix")
        if coordinates is not None and location >= 0:
            self.coordinates_of[location] = coordinates
        return location

    def coordinates(self, pair: Any, path: str) -> tuple[float, float] | None:
        if isinstance(pair, list) and len(pair) >= 2 and all(type(part) in (int, float) for part in pair[:2]):
            limits = (LARGEST, LARGEST) if self.size else (180, 90)
            if abs(pair[0]) <= limits[0] and abs(pair[1]) <= limits[1]:
                return float(pair[0]), float(pair[1])
        self.fault(path, f"{pair!r:.60} is not [longitude, latitude]")
        return None

    def check_together(self, requests: list[Request], vehicles: list[Vehicle], has_metres: bool) -> None:
        self.check_unique("shipments[].pickup.id", [request.pickup.id for request in requests])
        self.check_unique("shipments[].delivery.id", [request.dropoff.id for request in requests])
        self.check_unique("vehicles[].id", [vehicle.id for vehicle in vehicles])
        width = max((len(vehicle.capacity) for vehicle in vehicles), default=0)
        for at, request in enumerate(requests):
            if len(request.amount) not in (0, width):
                self.fault(f"shipments[{at}].amount", f"it needs {width} numbers, as the capacities have")
            requests[at] = replace(request, amount=request.amount or (0.0,) * max(width, 1))
        for at, vehicle in enumerate(vehicles):
            if len(vehicle.capacity) != width:
                self.fault(f"vehicles[{at}].capacity", f"it needs {width} numbers, as the others have")
            if vehicle.metre_cost and not has_metres:
                self.fault(f"vehicles[{at}].costs.per_km", "it needs a matrix of distances")
            vehicles[at] = replace(vehicle, capacity=vehicle.capacity or (0.0,))
        if max(len(self.numbered), len(vehicles), len(requests)) > MAX_LOCATIONS:
            self.fault("", f"the limit is {MAX_LOCATIONS:,} each of locations, shipments and vehicles")

    def check_unique(self, path: str, ids: list[Any]) -> None:
        for name in (name for name, count in Counter(ids).items() if count > 1):
            self.fault(path, f"duplicate id {name}")

    def fields(self, item: Any, path: str, kind: str) -> dict[str, Any]:
        if not isinstance(item, dict):
            self.fault(path, "an object is needed here")
            return {}
        for key, value in item.items():
            if key in _FIELDS[kind].split() or value is None:
                continue
            if key not in _UNSUPPORTED[kind]:
                self.ignored.add(re.sub(r"\[\d+]", "[]", f"{path}.{key}".lstrip(".")))
            elif value != _UNSUPPORTED[kind][key]:
                self.fault(f"{path}.{key}".lstrip("."), "this field is not supported")
        return {key: value for key, value in item.items() if value is not None}

    def items(self, item: dict[str, Any], key: str, path: str, needed: bool = False) -> list[tuple[str, Any]]:
        path, values = f"{path}.{key}".lstrip("."), item.get(key, [])
        if not isinstance(values, list) or (needed and not values):
            self.fault(path, "a list that is not empty is needed here" if needed else "a list is needed here")
            return []
        return [(f"{path}[{at}]", value) for at, value in enumerate(values)]

    def numbers(self, item: dict[str, Any], key: str, path: str) -> tuple[float, ...]:
        return tuple(self.number(value, at) for at, value in self.items(item, key, path))

    def number(self, value: Any, path: str, high: float = LARGEST, whole: bool = False) -> float:
        if type(value) in (int, float) and 0 <= value <= high and not (whole and value % 1):
            return value if whole else float(value)
        wanted = f"a {'whole ' if whole else ''}number from 0 {'up' if high == LARGEST else f'to {high}'}"
        self.fault(path, f"{wanted} is needed here" + ("" if value is None else f", not {value!r:.60}"))
        return 0.0

    def window(self, pair: Any, path: str) -> Window:
        if isinstance(pair, list) and len(pair) == 2:
            start, end = (self.number(part, path) for part in pair)
            if start <= end:
                return start, end
        self.fault(path, f"{pair!r:.60} is not a window [start, end]")
        return ALWAYS

    def fault(self, path: str, cause: str) -> None:
        self.faults.append(f"{self.name}, {path}: {cause}" if path else f"{self.name}: {cause}")

    def finish(self) -> None:
        more = [f"and {len(self.faults) - FAULTS_SHOWN:,} more"] * (len(self.faults) > FAULTS_SHOWN)
        if self.faults:
            raise InputError("\n  ".join(self.faults[:FAULTS_SHOWN] + more))
