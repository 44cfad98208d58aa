import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadclock as rc
from roadclock.data.instances.files import read_instance
from roadclock.data.instances.instance import Request, Step, Vehicle
from roadclock.solver.model.effort import Effort
from roadclock.solver.planner import plan_problem
from tests.data.instances import instance_files
from tests.solver.evaluators.classic import generated
from tests.solver.evaluators.classic.generated import Instance, check_instance, plan_instance

DAY = (0.0, 1000.0)


def on_a_line(requests, vehicles, form="vroom"):
    """Places 0 to 3 lie 100 s apart, and place 4 cannot be reached."""
    seconds = 100.0 * np.abs(np.arange(5) - np.arange(5)[:, None])
    seconds[:4, 4] = np.inf
    return Instance("line", form, tuple(requests), tuple(vehicles), seconds, None, np.zeros((5, 2)))


def request(number, origin=1, destination=2, pickup=DAY, dropoff=DAY, **more):
    ends = Step(number, origin, 0.0, (pickup,)), Step(number, destination, 0.0, (dropoff,))
    return Request(*ends, **{"amount": (1.0,)} | more)


def van(number=1, **more):
    return Vehicle(str(number), 0, 0, DAY, DAY, (1.0,), **more)


@pytest.mark.parametrize("make", [generated.dial_a_ride, generated.shipments])
@pytest.mark.parametrize("seed", range(6))
def test_tiny_instances_are_solved_to_optimality(make, seed):
    instance = make(seed, trips=4)
    plan = plan_instance(instance, Effort(iterations=3000))
    assert (len(plan.unserved), plan.summary["cost"]["total"]) == pytest.approx(generated.optimum(instance))


@pytest.mark.parametrize("make", [generated.dial_a_ride, generated.shipments])
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), trips=st.integers(1, 20), vehicles=st.integers(1, 4))
def test_plans_pass_the_checker(make, seed, trips, vehicles):
    instance = make(seed, trips, vehicles)
    violations = check_instance(instance, plan_instance(instance, Effort(iterations=300, seed=seed)))
    assert [violation for violation in violations if violation.rule != "unserved"] == []


@pytest.mark.parametrize(
    ("awkward", "reason"),
    [
        (request(1, skills=frozenset([7])), "skills"),
        (request(1, amount=(2.0,)), "capacity"),
        (request(1, destination=4), "no route"),
        (request(1, max_ride=99.0), "ride limit"),
        (request(1, pickup=(500.0, 600.0), dropoff=(0.0, 550.0)), "both the pickup's window"),
        (request(1, pickup=(0.0, 50.0)), "even alone"),
        (request(1, origin=4), "even alone"),
        (request(1, pickup=(100.0, 100.0)), "no room"),
    ],
)
def test_an_unserved_request_has_its_true_reason(awkward, reason):
    plan = plan_instance(
        on_a_line([awkward, request(2, pickup=(100.0, 100.0), priority=1)], [van()]), Effort()
    )
    assert plan.unserved["trip_id"].tolist() == ["1"]
    assert reason in plan.unserved["reason"][0]


def test_priority_outranks_the_number_served():
    long = request(1, 0, 3, pickup=(0.0, 0.0), priority=1)
    short = [request(2, 0, 1, pickup=(0.0, 0.0)), request(3, 1, 2, pickup=(100.0, 100.0))]
    assert plan_instance(on_a_line([long, *short], [van()]), Effort()).summary["served"] == 1
    assert (
        plan_instance(on_a_line([replace(long, priority=0), *short], [van()]), Effort()).summary["served"]
        == 2
    )


def test_li_lim_takes_fewer_vehicles_over_less_distance():
    hours = (0.0, 2000.0)
    stays = [(3, 300.0), (0, 600.0), (3, 900.0)]
    requests = [request(n, place, place, (time, time), (time, time)) for n, (place, time) in enumerate(stays)]
    fleet = [replace(van(number), leaves=hours, returns=hours) for number in range(2)]
    summaries = [
        plan_instance(on_a_line(requests, fleet, form), Effort()).summary for form in ("cordeau", "li-lim")
    ]
    assert [(s["vehicles"], round(s["cost"]["total"])) for s in summaries] == [(2, 10), (1, 20)]


def test_a_vehicle_leaves_just_in_time_and_rests_on_the_way():
    lunch = Step(9, -1, 30.0, ((550.0, 550.0),))
    stops = plan_instance(
        on_a_line([request(1, pickup=(500.0, 500.0))], [van(breaks=(lunch,))]), Effort()
    ).stops
    assert stops["kind"].tolist() == ["depot_start", "pickup", "break", "dropoff", "depot_end"]
    assert stops["start_s"].tolist() == [400, 500, 550, 630, 830]


def test_a_vehicle_that_cannot_get_home_stays_unused():
    plan = plan_instance(on_a_line([request(1)], [replace(van(1), end=4), van(2)]), Effort())
    assert set(plan.stops["vehicle_id"]) == {"2"}


def test_a_plan_to_start_from_is_kept_as_far_as_it_fits():
    instance = generated.dial_a_ride(1, trips=20, vehicles=6)
    good = plan_instance(instance, Effort(iterations=5000))
    pd.testing.assert_frame_equal(plan_instance(instance, Effort(iterations=0), start=good).stops, good.stops)
    changed = replace(instance, requests=instance.requests[2:], seconds=instance.seconds.T.copy())
    violations = check_instance(changed, plan_instance(changed, Effort(iterations=0), start=good))
    assert {violation.rule for violation in violations} <= {"unserved"}
    with pytest.raises(rc.InputError, match="pick up and then drop off"):
        plan_instance(instance, Effort(), start=replace(good, stops=good.stops.drop(index=1)))


@pytest.mark.parametrize(
    "text",
    [instance_files.CORDEAU, instance_files.LI_LIM, json.dumps(instance_files.vroom_problem())],
    ids=["cordeau", "li-lim", "vroom"],
)
def test_each_format_goes_from_file_to_checked_folder(text, tmp_path):
    (tmp_path / "instance").write_text(text)
    plan = rc.solve(instance=tmp_path / "instance", iterations=200)
    plan.save(tmp_path / "plan")
    assert plan.summary["served"] == plan.summary["trips"]
    assert rc.check(instance=tmp_path / "instance", plan=tmp_path / "plan").empty
    assert (tmp_path / "plan/solution.json").exists() == text.startswith("{")
    with pytest.raises(rc.InputError, match="hcr"):
        rc.solve(instance=tmp_path / "instance", method="hcr")


@pytest.mark.parametrize(
    ("name", "best_known"),
    [("cordeau_laporte_2003/pr01", 190.02), ("cordeau_2006_a/a3-24", 344.83), ("li_lim_100/lr101", 1650.80)],
)
def test_small_published_instances_reach_their_best_known_cost(shared_data, name, best_known):
    plan = plan_problem(read_instance(shared_data / f"darp/{name}.txt"), Effort(iterations=40_000))
    assert plan.summary["cost"]["total"] == pytest.approx(best_known, abs=0.01)
