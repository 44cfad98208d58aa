import json

import numpy as np
import pytest

import roadclock as rc
from roadclock.data.model.plan import plan_record
from roadclock.solver import regions
from roadclock.solver.model.effort import Effort
from tests.data.instances.instance_files import vroom_problem
from tests.solver.days import VIOLENT, Plane, checked_plan, plain_day, problem_of, trip, vehicle

LINE = [0, 6, 12, 30]


def by_hand(**routes):
    """Return a plan with these stops: ``A`` picks trip A up, and ``a`` drops it off."""
    stops = [
        {"vehicle_id": name, "sequence": at, "kind": "pickup" if stop.isupper() else "dropoff"}
        | {"trip_id": stop.upper(), "arrival_s": 0, "start_s": 0, "departure_s": 0, "lon": 0, "lat": 0}
        for name, order in routes.items()
        for at, stop in enumerate(order)
    ]
    return plan_record(stops, [], {})


def moves(trips, fleet, start, times=None):
    problem = problem_of(times or Plane(LINE), trips, fleet, "ada")
    return checked_plan(problem, Effort(iterations=0), start).summary["moved_from_start"]


@pytest.mark.parametrize(
    ("columns", "routes", "rule", "words"),
    [
        ({"pickup_time": "06:00"}, {"van": "AaBb"}, "delay", "after its window closes at 06:30"),
        ({"pickup_time": "11:00"}, {"van": "AaBb"}, "wait", "and the limit is 30 min"),
        ({"ambulatory": 4}, {"van": "ABab"}, "load", "5 ambulatory are aboard, with places for 4"),
        ({"vehicle_id": "bus"}, {"van": "AaBb"}, "pinned", "pickup of B, the trip is pinned to bus"),
        ({}, {"van": "AabB"}, "order", "does not pick it up and then drop it off on one vehicle"),
        ({}, {"van": "AaB", "bus": "b"}, "order", "on one vehicle"),
        ({}, {"van": "Aa", "sold": "Bb"}, "unknown_vehicle", "sold is not in the fleet"),
        ({"wheelchair": 1}, {"van": "AaBb"}, "no_place", "no vehicle has a place for 1 wheelchair rider"),
    ],
)
def test_a_trip_that_has_to_move_is_named_with_the_rule(columns, routes, rule, words, caplog):
    trips = [trip("A", 1, 2, pickup_time="08:00"), trip("B", 1, 3, **{"pickup_time": "08:00"} | columns)]
    [move] = moves(trips, [vehicle(), vehicle("bus")], by_hand(**routes))
    assert (move["trip_id"], move["rule"]) == ("B", rule)
    assert words in move["reason"]
    [warning] = caplog.messages
    assert f"B from {move['from_vehicle']}" in warning
    assert move["reason"] in warning


def test_a_sound_edit_and_a_cancelled_trip_move_nothing():
    trips = [trip(name, 1, 2, pickup_time="08:00") for name in "AB"]
    assert moves(trips, [vehicle(), vehicle("bus")], by_hand(van="AaCc", bus="Bb")) == []


def test_two_faults_move_two_trips_and_no_more():
    trips = [trip(name, 1, 2, pickup_time="08:00", vehicle_id="bus") for name in "AB"]
    trips += [trip("C", 2, 1, pickup_time="08:40"), trip("D", 1, 2, pickup_time="09:00")]
    found = moves(trips, [vehicle(), vehicle("bus")], by_hand(van="AaBbCcDd"))
    assert [(move["trip_id"], move["from_vehicle"], move["to_vehicle"]) for move in found] == [
        ("A", "van", "bus"),
        ("B", "van", "bus"),
    ]
    assert "pickup of B" in found[1]["reason"]


def test_a_drive_with_no_route_is_named():
    times = Plane(LINE)
    times.free[2, 3] = np.nan
    trips = [trip("A", 1, 2, pickup_time="08:00"), trip("B", 3, 1, pickup_time="08:40")]
    [move] = moves(trips, [vehicle()], by_hand(van="AaBb"), times)
    assert move["reason"] == "there is no route from the drop-off of A to the pickup of B"


def test_a_broken_pin_on_a_day_of_several_regions(monkeypatch):
    monkeypatch.setattr(regions, "MOST_TRIPS", 2)
    trips = [
        trip(name, place, place, pickup_time="08:00")
        for name, place in zip("ABCD", (1, 1, 3, 3), strict=True)
    ]
    trips[1]["vehicle_id"] = "bus"
    [move] = moves(trips, [vehicle(), vehicle("bus", 3)], by_hand(van="AaBb", bus="CcDd"))
    assert (move["trip_id"], move["rule"]) == ("B", "pinned")


@pytest.mark.parametrize("seed", range(4))
def test_with_no_search_every_trip_that_changes_vehicle_is_named(seed):
    start = checked_plan(plain_day(seed, 40), Effort(iterations=200))
    plan = checked_plan(plain_day(seed, 40, VIOLENT), Effort(iterations=0), start)
    before, after = (
        set(zip(each.stops["trip_id"], each.stops["vehicle_id"], strict=True)) for each in (start, plan)
    )
    named = {move["trip_id"] for move in plan.summary["moved_from_start"]}
    assert set() < {name for name, _ in before - after if name} <= named


def test_an_instances_start_names_its_moves_too(tmp_path):
    problem, path = vroom_problem(), tmp_path / "problem.json"
    path.write_text(json.dumps(problem))
    start = rc.solve(instance=path, iterations=0)
    problem["vehicles"] = [problem["vehicles"][0] | change for change in ({"capacity": [0, 0]}, {"id": 4})]
    path.write_text(json.dumps(problem))
    rc.solve(instance=path, start=start, iterations=0).save(tmp_path / "plan")
    [move] = rc.load_plan(tmp_path / "plan").summary["moved_from_start"]
    assert (move["trip_id"], move["from_vehicle"], move["to_vehicle"], move["rule"]) == (
        "7",
        "3",
        "4",
        "load",
    )
