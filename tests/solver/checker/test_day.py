"""For each rule, a plan that breaks only that rule."""

import ast
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.data.model.plan import COST_PARTS, plan_record
from roadclock.data.model.problem import Problem
from roadclock.solver import checker
from roadclock.solver.checker.day import check_day
from tests.solver.checker.street import ROUTE, plan, terms

LUNCH = {"break_min": 10, "break_earliest": "08:00", "break_latest": "08:35"}
RESTED = "+A +B -B -A ~ +C@08:40 -C"
SEATED = {"B": {"ambulatory": 0, "transferable": 1, "service_min": 2}}
TAXI = {"trip_id": "D", "outcome": "taxi", "cost": 540, "reason": "It costs less.", "cause": "cost"}
REJECTED = TAXI | {"outcome": "rejected", "cost": 0}


def found(day, record):
    return [(violation.rule, violation.sequence) for violation in check_day(day, record)]


def test_a_worked_example_passes():
    # 60 minutes of driving, 12 of waiting for C, and A sits through B's two stops.
    record = plan(terms())
    assert record.summary["cost"]["total"] == pytest.approx(200 + 60 + 0.5 * (12 + 4))
    assert found(terms(), record) == []


@pytest.mark.parametrize(
    ("day", "how", "expected"),
    [
        ({}, {"leave": "07:49:59"}, ("early", 1)),
        ({"trips": {"B": {"dropoff_earliest": "08:20"}}}, {}, ("early", 3)),
        ({"trips": {"A": {"pickup_time": "06:59"}}}, {}, ("delay", 1)),
        ({"trips": {"B": {"dropoff_time": "08:18"}}, "rules": {"preset": "ada"}}, {}, ("delay", 3)),
        (
            {"rules": {"windows": {"pickup_after": 0}, "limits": {"pickup_delay": 0}}},
            {"leave": "07:51"},
            ("delay", 1),
        ),
        ({}, {"route": ROUTE.replace("08:40", "08:58:01")}, ("wait", 5)),
        ({}, {"route": ROUTE.replace("+B", "+B@08:07:01")}, ("wait_aboard", 2)),
        ({"rules": {"preset": "ada"}}, {"route": ROUTE.replace("+B", "+B@08:13")}, ("wait_aboard", 2)),
        ({"rules": {"limits": {"ride_base": 3.2, "ride_factor": 1}}}, {}, ("ride", 4)),
        ({"trips": {"A": {"max_ride_min": 23.99}}}, {}, ("ride", 4)),
        ({"trips": {"B": {"ambulatory": 2}}}, {}, ("load", 2)),
        ({"trips": SEATED}, {}, ("load", 2)),
        ({"trips": SEATED, "van": {"layouts": "transferable=1"}}, {}, ("load", 2)),
        ({"trips": {"C": {"pickup_service_min": 3}}}, {}, ("service", 5)),
        (
            {"trips": {"C": {"wheelchair": 1, "dropoff_service_min": 2}}, "van": {"wheelchair": 1}},
            {},
            ("service", 5),
        ),
        ({"rules": {"limits": {"duration": 83.9}}}, {}, ("duration", 7)),
        ({"van": {"max_duration_min": 83.9}}, {}, ("duration", 7)),
        ({"van": {"shift_start": "07:51"}}, {}, ("shift", 0)),
        ({"van": {"shift_end": "09:13"}}, {}, ("shift", 7)),
        ({"trips": {"A": {"private": 1}}}, {}, ("private", 2)),
        ({"trips": {"B": {"private": 1}}}, {}, ("private", 2)),
        ({"trips": {"C": {"vehicle_id": "van-2"}}}, {}, ("pinned", 5)),
        ({"van": LUNCH}, {}, ("break_missing", 7)),
        ({"van": LUNCH}, {"route": RESTED.replace("~", "~@08:36")}, ("break_window", 5)),
        ({"van": LUNCH | {"break_earliest": "08:30"}}, {"route": RESTED}, ("break_window", 5)),
        ({"van": LUNCH}, {"route": "+A +B -B ~ -A +C@08:40 -C"}, ("break_aboard", 4)),
        ({"van": LUNCH}, {"route": RESTED + " ~"}, ("break_extra", 8)),
        ({}, {"route": RESTED}, ("break_extra", 5)),
        ({"van": LUNCH | {"break_min": 15}}, {"route": RESTED}, ("service", 5)),
        ({"van": LUNCH}, {"route": RESTED, "errors": {5: 5}}, ("travel_time", 5)),
        ({}, {"errors": {5: -1}}, ("time_order", 5)),
        ({}, {"errors": {7: 22}}, ("mean_travel_time", None)),
        ({}, {"route": "+A +B -B -A"}, ("missing_trip", None)),
        ({}, {"unserved": [TAXI | {"trip_id": "A"}]}, ("duplicate_trip", None)),
        ({}, {"unserved": [TAXI]}, ("unknown_trip", None)),
        ({}, {"route": ROUTE.removesuffix(" -C")}, ("pairing", 5)),
    ],
)
def test_one_broken_rule_is_caught(day, how, expected):
    day = terms(**day)
    assert found(day, plan(day, **how)) == [expected]


@pytest.mark.parametrize(
    ("day", "how"),
    [
        ({"trips": {"A": {"pickup_time": "07:00"}}}, {}),
        ({"rules": {"windows": {"pickup_before": 10, "pickup_after": 20}}}, {"leave": "07:40"}),
        ({}, {"route": ROUTE.replace("08:40", "08:58")}),
        ({"rules": {"preset": "ada"}}, {"route": ROUTE.replace("+B", "+B@08:12")}),
        ({"rules": {"limits": {"ride_base": 3.25, "ride_factor": 1, "duration": 84}}}, {}),
        ({"trips": SEATED, "rules": {"may_use": {"transferable": ["ambulatory"]}}}, {}),
        ({"trips": SEATED, "van": {"layouts": "ambulatory=1 transferable=1"}}, {}),
        ({"trips": {"C": {"private": 1, "vehicle_id": "van"}}}, {}),
        ({"van": LUNCH}, {"route": RESTED}),
        ({"van": LUNCH | {"break_latest": "09:14"}}, {}),
        ({"van": LUNCH | {"break_earliest": "07:40"}}, {}),
        ({"van": {"fixed_cost": 50, "cost_per_minute": 2, "cost_per_km": 3}}, {}),
        ({}, {"errors": {7: 21}}),
    ],
)
def test_a_plan_at_the_edge_of_a_rule_passes(day, how):
    day = terms(**day)
    assert found(day, plan(day, **how)) == []


@pytest.mark.parametrize(
    ("depot", "error", "passes"), [(5, 45, True), (5, -45.1, False), (40, 72, True), (40, 72.1, False)]
)
def test_a_drive_may_be_off_by_45_seconds_or_3_percent(depot, error, passes):
    # Many exact drives keep the mean small. The last one is the way home from C.
    short = {
        f"S{n}": {"pickup_lon": 10, "dropoff_lon": 10, "pickup_time": "", "pickup_earliest": "5:00"}
        for n in range(10)
    }
    day = terms(short | {"C": {"dropoff_lon": depot}})
    route = " ".join(f"+{name} -{name}" for name in short) + " " + ROUTE
    assert found(day, plan(day, route, "07:10", errors={27: error})) == (
        [] if passes else [("travel_time", 27)]
    )


@pytest.mark.parametrize(
    ("row", "changes", "expected"),
    [
        (slice(None), {"vehicle_id": "bus"}, ("unknown_vehicle", 0)),
        (7, {"kind": "break"}, ("depot", 7)),
        (2, {"sequence": 1}, ("sequence", 1)),
        (2, {"lon": 15.001}, ("place", 2)),
        (0, {"arrival_s": 30_000}, ("time_order", 0)),
    ],
)
def test_an_edited_stop_is_caught(row, changes, expected):
    record = plan(terms())
    for column, value in changes.items():
        record.stops.loc[row, column] = value
    assert found(terms(), record) == [expected]


def test_stops_of_unknown_kinds_and_trips_and_a_dropoff_before_its_pickup():
    record = plan(terms(), RESTED)
    record.stops.loc[5, "kind"] = "fuel"
    assert found(terms(), record) == [("unknown_kind", 5)]
    record.stops.loc[5, ["kind", "trip_id"]] = "dropoff", "Z"
    assert found(terms(), record) == [("unknown_trip", 5)]
    assert found(terms(), plan(terms(), "+A +B -B -A -C +C")) == [("pairing", 5), ("pairing", 6)]


def test_rows_may_come_in_any_order():
    record = plan(terms())
    assert found(terms(), plan_record(record.stops[::-1], record.unserved, record.summary)) == []


@pytest.mark.parametrize("part", [*COST_PARTS, "total"])
def test_an_untrue_cost_is_caught(part):
    record = plan(terms())
    for key in {part, "total"}:
        record.summary["cost"][key] -= 1
    (violation,) = check_day(terms(), record)
    assert (violation.rule, violation.detail.split()[0]) == ("cost", f"cost.{part}")


@pytest.mark.parametrize("key", ["trips", "served", "vehicles"])
def test_an_untrue_count_is_caught(key):
    record = plan(terms())
    record.summary[key] += 1
    assert found(terms(), record) == [("summary", None)]


@pytest.mark.parametrize(
    ("trip", "row", "rules"),
    [
        ({}, TAXI, []),
        ({}, TAXI | {"cost": 538}, ["cost"]),
        ({}, TAXI | {"reason": " "}, ["reason"]),
        ({}, TAXI | {"cause": "no_place"}, ["reason"]),
        ({}, TAXI | {"cause": "ride_limit"}, ["reason"]),
        ({}, REJECTED, ["outcome"]),
        ({"max_ride_min": 19}, TAXI | {"cause": "ride_limit"}, []),
        ({"wheelchair": 1}, TAXI | {"cause": "no_place"}, []),
        ({"wheelchair": 1}, TAXI, ["reason"]),
        ({"dropoff_lon": 99}, REJECTED | {"cause": "off_network"}, []),
        ({"dropoff_lon": 99}, TAXI, ["outcome"]),
        ({"dropoff_lon": 98}, REJECTED | {"cause": "no_route"}, []),
        ({"dropoff_lon": 98}, REJECTED | {"cause": "off_network"}, ["reason"]),
    ],
)
def test_an_unserved_trips_outcome_cost_and_reason(trip, row, rules):
    day = terms({"D": trip})
    assert [rule for rule, _ in found(day, plan(day, unserved=[row]))] == rules


TYPES = ("ambulatory", "wheelchair", "transferable")
COUNTS = st.lists(st.integers(0, 3), min_size=3, max_size=3).filter(any)


@given(
    COUNTS,
    COUNTS,
    st.fixed_dictionaries({name: st.lists(st.sampled_from(TYPES), max_size=2) for name in TYPES}),
)
def test_seating_agrees_with_halls_condition(riders, places, may_use):
    day = terms(van=dict(zip(TYPES, places, strict=True)), rules={"may_use": may_use})
    groups = [group for size in (1, 2, 3) for group in combinations(TYPES, size)]
    fits = all(
        sum(riders[TYPES.index(name)] for name in group)
        <= sum(places[TYPES.index(other)] for other in set(group).union(*(may_use[name] for name in group)))
        for group in groups
    )
    assert day.holds(0, np.array(riders)) == fits


def test_the_checker_takes_nothing_from_the_solver():
    sources = [
        ast.parse(path.read_text(encoding="utf-8")) for path in Path(checker.__file__).parent.glob("*.py")
    ]
    imports = [node for source in sources for node in ast.walk(source) if isinstance(node, ast.ImportFrom)]
    assert {node.module for node in imports if node.level == 2} == set()
    derived = {name for name, value in vars(Problem).items() if isinstance(value, cached_property)}
    used = [node for source in sources for node in ast.walk(source) if isinstance(node, ast.Attribute)]
    assert not {node.attr for node in used if ast.unparse(node.value) == "problem"} & derived
