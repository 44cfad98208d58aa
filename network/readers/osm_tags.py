"""What OpenStreetMap's tags mean for a car."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

from ..road_types import FERRY, KPH, MPH, TYPE_NUMBER
from ..roads import Access, Attributes, Control, Tally

Tags = Mapping[str, str]

CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first
_ACCESS_KEYS = (*CAR_KEYS, "access")
FORWARD_KEYS = tuple(key + side for key in _ACCESS_KEYS for side in (":forward", ""))
BACKWARD_KEYS = tuple(key + side for key in _ACCESS_KEYS for side in (":backward", ""))
_ONEWAY_KEYS = (*(f"oneway:{key}" for key in CAR_KEYS), "oneway")

_ACCESS = {
    word: access
    for access, words in {
        Access.OPEN: "yes permissive designated official public discouraged",
        Access.LOCAL: "private destination customers customer delivery permit residents employees",
        Access.CLOSED: "no agricultural forestry emergency military psv bus taxi hgv restricted",
    }.items()
    for word in words.split()
}
_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}

ROADS = {name: number for name, number in TYPE_NUMBER.items() if name not in ("track", "ferry")}
ROADS["road"] = TYPE_NUMBER["unclassified"]
# These carry cars only where a tag says so.
ROADS_BY_PERMISSION = {
    "track": TYPE_NUMBER["track"],
    "pedestrian": TYPE_NUMBER["living_street"],
    "busway": TYPE_NUMBER["service"],
}
NOT_ROADS = (
    *("footway", "path", "pedestrian", "steps", "cycleway", "bridleway", "corridor", "platform", "elevator"),
    *("construction", "proposed", "planned", "abandoned", "raceway", "busway", "bus_guideway", "track"),
    *(f"track_grade{grade}" for grade in range(1, 6)),
)
FERRY_ROUTES = ("ferry", "shuttle_train")

_BLOCKS = re.compile(
    "bollard|block|jersey_barrier|chain|rope|log|debris|planter|barrier_board|tank_trap|bus_trap|sump_buster"
    "|cycle_barrier|motorcycle_barrier|kissing_gate|wicket_gate|.*stile|fence|.*wall|hedge|ditch|guard_rail|yes"
)
_SIGNS = {
    "traffic_signals": Control.SIGNAL,
    "stop": Control.STOP,
    "give_way": Control.GIVE_WAY,
    "mini_roundabout": Control.GIVE_WAY,
}
_CALMING = ("bump", "hump", "table", "cushion", "chicane", "yes")

_UNITS = {"mph": MPH, "knots": 1.852 * KPH, "km/h": KPH, "kmh": KPH, "kph": KPH, "kmph": KPH}
_SPEED = re.compile(rf"(\d+(?:[.,]\d)?\d*)\s*({'|'.join(_UNITS)})?")
_FASTEST_LIMIT = 200 * KPH
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\w+)")
_MPH_COUNTRIES = ("gb", "uk", "us")
# Statutory limits in km/h: the usual ones, and the countries that differ.
_ZONE_LIMITS = {"urban": 50, "rural": 90, "motorway": 120, "living_street": 20}
_COUNTRY_LIMITS: dict[str, Mapping[str, float]] = {
    "urban": {"ru": 60, "by": 60, "gb": 48.28, "uk": 48.28, "us": 40.23},
    "rural": {"de": 100, "at": 100, "fr": 80, "ch": 80, "nl": 80, "dk": 80, "fi": 80, "no": 80, "se": 70},
    "motorway": {"ru": 110} | dict.fromkeys(("de", "at", "fr", "it", "ro", "cz", "dk", "hu"), 130),
    "nsl_single": {"gb": 96.56, "uk": 96.56},
    "nsl_dual": {"gb": 112.65, "uk": 112.65},
}


def read_way(tags: Tags, tally: Tally) -> Attributes | None:
    """Return a way's attributes, or None where a car cannot use it."""
    kind = road_type(tags)
    if kind is None:
        tally.dropped["ferries not tagged for cars"] += tags.get("route") in FERRY_ROUTES
        return None
    forward, backward = _directions(tags)
    usual = Access.CLOSED if tags.get("service") == "emergency_access" else Access.OPEN
    access = (
        read_access(tags, FORWARD_KEYS, usual) if forward else Access.CLOSED,
        read_access(tags, BACKWARD_KEYS, usual) if backward else Access.CLOSED,
    )
    if not any(access) or tags.get("impassable") == "yes":
        tally.dropped["ways closed to cars" if forward or backward else "reversible ways"] += 1
        return None
    return describe(tags, kind, access, tally)


def describe(tags: Tags, kind: int, access: tuple[int, int], tally: Tally) -> Attributes:
    """Return the attributes of a way whose type and access are settled."""
    both = tags.get("maxspeed:motorcar") or tags.get("maxspeed")
    forward, backward = tags.get("maxspeed:forward", both), tags.get("maxspeed:backward", both)
    for text in {forward, backward}:
        if text and math.isnan(posted_speed(text)):
            tally.unread_limits[text] += 1
    return Attributes(
        kind,
        access,
        (_limit(forward), _limit(backward)),
        tunnel=tags.get("tunnel", "no") != "no",
        roundabout=tags.get("junction") in ("roundabout", "circular"),
        name=tags.get("name") or tags.get("ref", ""),
    )


def road_type(tags: Tags) -> int | None:
    """Return the number of the way's type, or None where it is not a road."""
    highway = tags.get("highway", "")
    if tags.get("area") == "yes":
        return None
    if tags.get("route") in FERRY_ROUTES:
        # A ferry that mentions neither cars nor a crossing time is mostly a water taxi or a harbour tour.
        plain_crossing = "duration" in tags and not any(key in tags for key in ("foot", "bicycle", "ferry"))
        return FERRY if _admits_cars(tags) or tags.get("ferry") in ROADS or plain_crossing else None
    if highway in ROADS_BY_PERMISSION and _admits_cars(tags):
        return ROADS_BY_PERMISSION[highway]
    return ROADS.get(highway)


def _admits_cars(tags: Tags) -> bool:
    return read_access(tags, CAR_KEYS, Access.CLOSED) != Access.CLOSED


def _directions(tags: Tags) -> tuple[bool, bool]:
    for key in _ONEWAY_KEYS:
        if key in tags and tags[key].lower() in _DIRECTIONS:
            return _DIRECTIONS[tags[key].lower()]
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return True, not implied


def read_access(tags: Tags, keys: tuple[str, ...] = _ACCESS_KEYS, usual: Access = Access.OPEN) -> Access:
    """Return what the first of ``keys`` with a known value says. Of a list, the most open value holds."""
    for key in keys:
        if key in tags:
            words = [word.strip() for word in tags[key].lower().split(";")]
            if known := [_ACCESS[word] for word in words if word in _ACCESS]:
                return max(known)
    return usual


@lru_cache(maxsize=4096)
def posted_speed(text: str, unit: float = KPH) -> float:
    """Return the lowest speed that ``text`` lists, in metres a second, or NaN where it lists none."""
    found = [_SPEED.fullmatch(part.strip()) for part in re.split(r"[;|]|,\s*(?=\d\d)", text.lower())]
    matches = [match for match in found if match]
    if matches and matches[-1][2]:
        unit = _UNITS[matches[-1][2]]  # "25;35 mph"
    speeds = [float(match[1].replace(",", ".")) * _UNITS.get(match[2], unit) for match in matches]
    return min((speed for speed in speeds if 0 < speed <= _FASTEST_LIMIT), default=math.nan)


@lru_cache(maxsize=4096)
def _limit(text: str | None) -> float:
    """Return the posted limit, else the statutory one for a code such as RO:urban, else NaN."""
    if not text:
        return math.nan
    zone = _ZONE.fullmatch(text.strip().lower())
    if zone is None:
        return posted_speed(text)
    country, kind = zone.groups()
    if kind.isdigit():
        return posted_speed(kind, MPH if country in _MPH_COUNTRIES else KPH)
    return _COUNTRY_LIMITS.get(kind, {}).get(country, _ZONE_LIMITS.get(kind, math.nan)) * KPH


def read_duration(text: str) -> float:
    """Return the seconds in ``mm``, ``hh:mm``, ``hh:mm:ss`` or ``PT1H20M``, or NaN."""
    text = text.strip().upper()
    if minutes := re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:MIN\w*)?", text):
        return float(minutes[1]) * 60 or math.nan
    clock = re.fullmatch(r"(\d+):(\d\d?)(?::(\d\d?))?", text)
    parts = clock or re.fullmatch(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?", text)
    if parts is None:
        return math.nan
    return 3600 * int(parts[1] or 0) + 60 * int(parts[2] or 0) + int(parts[3] or 0) or math.nan


def read_node(tags: Tags) -> tuple[Control, int]:
    """Return what stands at a node, and the direction of the traffic that it faces."""
    barrier = tags.get("barrier", "no")
    if barrier != "no":
        usual = Access.LOCAL if tags.get("locked") == "yes" else Access.OPEN
        access = read_access(tags, usual=Access.CLOSED if _BLOCKS.fullmatch(barrier) else usual)
        if access != Access.OPEN:
            return (Control.BLOCK if access == Access.CLOSED else Control.PRIVATE_GATE), 0
    calming = Control.CALMING if tags.get("traffic_calming") in _CALMING else Control.NONE
    direction = tags.get("traffic_signals:direction") or tags.get("direction", "")
    return _SIGNS.get(tags.get("highway", ""), calming), {"forward": 1, "backward": -1}.get(direction, 0)


def read_restriction(tags: Tags) -> str | None:
    """Return the kind of a relation's turn restriction, or None where it does not bind a car."""
    if tags.get("type") not in ("restriction", *(f"restriction:{key}" for key in CAR_KEYS)):
        return None
    if any(word.strip() in CAR_KEYS for word in re.split("[;,]", tags.get("except", ""))):
        return None
    keys = (*(f"restriction:{key}" for key in CAR_KEYS), "restriction")
    kind = next((tags[key] for key in keys if key in tags), "")
    return kind if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red") else None
