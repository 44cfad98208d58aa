import json
from dataclasses import replace

import pytest

from roadclock.data.instances.benchmarks import read_benchmark
from roadclock.data.instances.solution import Visit, instance_record
from roadclock.data.instances.vroom import read_vroom
from roadclock.solver.checker.plans import check_plan
from tests.data.instances.instance_files import CORDEAU, vroom_problem

# Kind, request, arrival and start, in minutes.
ROUTE = [("depot_start", 0, 0, 0), ("pickup", 0, 3, 10), ("dropoff", 0, 15, 15), ("pickup", 1, 20, 20)]
ROUTE += [("dropoff", 1, 26, 26), ("depot_end", 0, 31, 31)]
VROOM_ROUTE = [("depot_start", 0, 300, 300), ("pickup", 0, 400, 500), ("break", 0, 600, 600)]
VROOM_ROUTE += [("dropoff", 0, 1060, 1060), ("depot_end", 0, 1060, 1060)]


def record_of(instance, route, unit):
    visits = [Visit(kind, number, unit * arrival, unit * start) for kind, number, arrival, start in route]
    return instance_record(instance, {0: visits}, {1: "No room."}, {})


def rules_broken(instance, record):
    return [violation.rule for violation in check_plan(instance, record)]


def test_a_true_plan_passes_under_any_vehicle_names_and_costs_its_distance():
    instance = read_benchmark("tiny", CORDEAU)
    record = record_of(instance, ROUTE, 60)
    record.stops["vehicle_id"] = "V0"
    record.summary["cost"] = {"total": 3 + 4 + 4 + 5 + 4}
    assert rules_broken(instance, record) == []
    record.summary["cost"]["total"] -= 0.1
    assert rules_broken(instance, record) == ["cost"]


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("10 20", "11 20", "early"),
        ("0 60", "0 25.9", "delay"),
        ("100 1 12", "100 1 4.9", "ride"),
        ("100 1 12", "30.9 1 12", "duration"),
        ("0 0 0 200\n1", "0 0 0 30\n1", "shift"),
        ("3 8 1", "3 8 2", "service"),
    ],
)
def test_one_broken_rule_of_a_benchmark(old, new, rule):
    record = record_of(read_benchmark("tiny", CORDEAU), ROUTE, 60)
    assert rules_broken(read_benchmark("tiny", CORDEAU.replace(old, new)), record) == [rule]


@pytest.mark.parametrize(
    ("route", "rule"),
    [
        ([*ROUTE[:-1], ("depot_end", 0, 30.99, 30.99)], "travel_time"),
        ([*ROUTE[:3], ("depot_end", 0, 21, 21)], "unserved"),
    ],
)
def test_a_short_cut(route, rule):
    instance = read_benchmark("tiny", CORDEAU)
    assert rules_broken(instance, record_of(instance, route, 60)) == [rule]


def test_a_route_too_many():
    instance = read_benchmark("tiny", CORDEAU)
    record = record_of(instance, ROUTE, 60)
    assert rules_broken(replace(instance, fleet=instance.fleet.take([])), record) == ["unknown_vehicle"]


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({}, []),
        ({"capacity": [4, 0]}, ["load"]),
        ({"skills": []}, ["skills"]),
        ({"max_tasks": 1}, ["max_tasks"]),
        ({"time_window": [301, 5000]}, ["shift"]),
        ({"breaks": []}, ["break_extra"]),
        ({"breaks": [{"id": 1, "service": 300, "time_windows": [[0, 599]]}]}, ["break_window"]),
        ({"breaks": [{"id": 1, "service": 300}, {"id": 2}]}, ["break_missing"]),
        ({"costs": {"fixed": 1000}}, ["cost"]),
    ],
)
def test_vrooms_rules(changes, rules):
    problem = vroom_problem()
    record = record_of(read_vroom("tiny", json.dumps(problem)), VROOM_ROUTE, 1)
    problem["vehicles"][0] |= changes
    assert rules_broken(read_vroom("tiny", json.dumps(problem)), record) == rules
