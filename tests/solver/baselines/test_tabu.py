"""The tabu search against its slow twin, the shared evaluators and the checkers."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadclock as rc
from roadclock.core.errors import InputError
from roadclock.core.progress import watched_by
from roadclock.data.instances.benchmarks import read_benchmark
from roadclock.solver.baselines.tabu import search
from roadclock.solver.baselines.tabu.graphs import instance_subproblem, road_subproblem
from roadclock.solver.baselines.tabu.iterations import iterate
from roadclock.solver.baselines.tabu.model import FIXED, IDLE, LOAD, RIDE, ROUTING, WAIT, new_search_state
from roadclock.solver.evaluators.classic.task import classic_task
from roadclock.solver.lns.parts import Part
from roadclock.solver.model.effort import Effort
from roadclock.solver.planner import plan_problem
from roadclock.synthetic import cordeau_laporte
from tests.data.instances.instance_files import LI_LIM
from tests.solver.baselines.tabu_twin import SlowSearch, eight_steps
from tests.solver.days import (
    RUSH_HOURS,
    Plane,
    day_with_everything,
    plain_day,
    problem_of,
    solution_of,
    violations,
)
from tests.solver.evaluators.classic.generated import (
    check_instance,
    dial_a_ride,
    from_text,
    optimum,
    plan_instance,
    route_cost,
    shipments,
)


def generated(trips, seed=0, limits=None, **options):
    """Return one of the paper's instances. ``limits`` replaces its duration, capacity and ride limit."""
    text = cordeau_laporte.generate(trips, seed, cordeau_laporte.Options(**options)).instance
    return from_text(text.replace("480 6 90", limits or "480 6 90", 1))


def everything(trips, vehicles):
    return Part(np.arange(trips, dtype=np.int32), np.arange(vehicles, dtype=np.int32))


def walk_on(subproblem, orders, procedure=3):
    """Return a walk with its routes measured, and a function that makes iterations."""
    subproblem.graph.terms["procedure"], weights = procedure, search.first_weights(subproblem.graph)
    current = new_search_state(subproblem.graph, orders, np.zeros(len(subproblem.graph.allowed)), weights)
    current.state["intra_route_every"] = 10
    iterate(*subproblem, current, weights, 0)
    return current, lambda count: iterate(*subproblem, current, weights, count)


def instance_walk(instance, orders, procedure=3):
    part = everything(len(instance.requests), len(instance.vehicles))
    return walk_on(
        instance_subproblem(instance.problem, classic_task(instance.problem).new_model(), 99, part),
        orders,
        procedure,
    )


def near_in_time(random, times):
    """Return an order of stops that roughly follows the trips' times, so that some are feasible."""
    keys = np.sort(np.asarray(times)[:, None] + random.normal(0, 900, (len(times), 2)))
    return np.argsort(keys.ravel(), kind="stable").tolist()


def planned(instance, start=None, iterations=300, seconds=None, seed=0, **options):
    record = plan_instance(instance, Effort("tabu", seconds, iterations, seed, options=options), start)
    assert [found for found in check_instance(instance, record) if found.rule != "unserved"] == []
    return record


@settings(max_examples=150)
@given(seed=st.integers(0, 10**6), trips=st.integers(1, 7), procedure=st.sampled_from([1, 2, 3]))
def test_the_eight_steps_agree_with_their_twin_and_pass_no_infeasible_route(seed, trips, procedure):
    instance = generated(trips, seed, "330 2 50", vehicles=1, windows="wide")
    order = near_in_time(np.random.default_rng(seed), classic_task(instance.problem).time)
    measure = instance_walk(instance, [order], procedure)[0].measures[0]
    assert measure[ROUTING:WAIT] == pytest.approx(eight_steps(instance, order, procedure), abs=1e-6)
    if not measure[LOAD:IDLE].any():
        assert route_cost(instance, instance.vehicles[0], order) == pytest.approx(measure[ROUTING])


def test_each_procedure_mends_more_than_the_one_before():
    # Two outbound riders, due at 100 and at 300, from and to places that are a minute from the depot.
    nodes = ["0 0 0 0 0 0 1440", "1 1 0 0 1 0 1440", "2 1 0 0 1 0 1440"]
    text = "\n".join(["1 4 250 6 30", *nodes, "3 1 0 0 -1 100 110", "4 1 0 0 -1 300 310"])
    instance = from_text(text)
    measures = [instance_walk(instance, [[0, 1, 2, 3]], procedure)[0].measures[0] for procedure in (1, 2, 3)]
    assert [measure[LOAD + 1] / 60 for measure in measures] == [51, 0, 0]
    assert [measure[RIDE] / 60 for measure in measures] == [69 + 170, 160, 0]


@pytest.mark.parametrize(
    ("seed", "procedure", "limits"),
    [(0, 3, "480 6 90"), (1, 3, "300 2 45"), (2, 3, "380 1 90"), (3, 2, "400 2 90"), (4, 1, "480 3 120")],
)
def test_the_bounds_change_no_move(seed, procedure, limits):
    instance, random = generated(8, seed, limits, vehicles=3), np.random.default_rng(seed)
    owner = random.integers(3, size=8)
    orders = [[stop for stop in range(16) if owner[stop // 2] == vehicle] for vehicle in range(3)]
    (current, advance), twin = (
        instance_walk(instance, orders, procedure),
        SlowSearch(instance, orders, procedure),
    )
    for _ in range(70):
        drawn = random.uniform(0, [1.0, 0.1, 7])
        current.state["step"], current.state["diversification"], current.state["tenure"] = drawn
        advance(1)
        twin.iterate(*drawn)
        assert [
            current.visits["stop"][k, 1 : size + 1].tolist() for k, size in enumerate(current.sizes)
        ] == twin.orders
        assert current.weights[ROUTING:WAIT] == pytest.approx(twin.weights)
    assert current.state["best_cost"] == pytest.approx(twin.best_cost)
    assert seed > 0 or twin.aspired > 0


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
def test_on_roads_a_route_is_feasible_where_the_shared_evaluator_says_so(seed):
    random = np.random.default_rng(seed)
    solution = solution_of(
        problem_of(Plane(random.uniform(0, 12, (12, 2)), RUSH_HOURS), *day_with_everything(seed, 8))
    )
    data, vehicles = solution.data, len(solution.data.vehicles)
    subproblem, terms = road_subproblem(data, everything(8, vehicles)), data.model.terms
    for vehicle in random.integers(vehicles, size=12):
        chosen = subproblem.graph.allowed[:, vehicle] & (abs(np.arange(8) - random.integers(8)) < 2)
        order = [stop for stop in near_in_time(random, data.time) if chosen[stop // 2]]
        measure = walk_on(subproblem, [order if k == vehicle else [] for k in range(vehicles)])[0].measures[
            vehicle
        ]
        cost = solution.set_order(vehicle, order)
        assert solution.is_feasible(vehicle) == (not measure[LOAD:IDLE].any())
        if solution.is_feasible(vehicle) and terms["wait_cost"] <= terms["delay_cost"]:
            assert measure[FIXED] + measure[ROUTING] == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_of_a_tiny_instance(seed):
    instance = generated(4, seed, vehicles=2)
    summary = planned(instance).summary
    assert (summary["served"], summary["first_plan"]) == (4, "random")
    assert summary["cost"]["total"] == pytest.approx(optimum(instance)[1], abs=0.01)


def test_a_seed_gives_one_plan_and_the_limit_is_kept():
    instance = generated(24)
    one, again, other = (planned(instance, iterations=137, seed=seed) for seed in (1, 1, 2))
    assert one.stops.equals(again.stops) and not one.stops.equals(other.stops)
    assert one.summary["iterations"] == 137


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"iterations": None, "seconds": 0}])
def test_a_search_that_meets_no_feasible_plan_still_returns_one(limit, caplog):
    summary = planned(generated(24, vehicles=6), **limit).summary
    assert (summary["served"], summary["iterations"]) == (24, 0)
    assert "met no feasible plan" in caplog.text


def test_with_too_few_vehicles_it_serves_what_it_can(caplog):
    assert 20 < planned(generated(50, vehicles=2), iterations=1300).summary["served"] < 50
    assert "met no feasible plan" not in caplog.text


def test_it_goes_on_from_a_given_plan():
    instance = generated(24)
    first = planned(instance)
    assert (
        planned(instance, first, iterations=5, seed=9).summary["cost"]["total"]
        <= first.summary["cost"]["total"]
    )


def test_ctrl_c_keeps_the_best_plan_so_far():
    notes = []

    @contextmanager
    def watcher(title, total):
        def advance(amount=1, note=""):
            notes.extend([note] * (title == "Tabu search"))
            if len(notes) == 30:
                raise KeyboardInterrupt

        yield advance

    with watched_by(watcher):
        summary = planned(generated(24), iterations=10**6).summary
    assert summary["interrupted"] and summary["iterations"] == 300
    assert notes[-1] == f"best cost {summary['cost']['total']:,.2f}"


@pytest.mark.parametrize("first_plan", ["auto", "random"])
@pytest.mark.parametrize("seed", range(5))
def test_skills_capacities_and_costs_of_each_vehicle_hold(seed, first_plan):
    instance = shipments(seed, trips=8, vehicles=3)

    def widened(call):
        return replace(call, windows=((call.windows[0][0], call.windows[-1][1]),))

    requests = [replace(r, pickup=widened(r.pickup), dropoff=widened(r.dropoff)) for r in instance.requests]
    fleet = [replace(vehicle, breaks=()) for vehicle in instance.vehicles]
    instance = replace(instance, requests=tuple(requests), vehicles=tuple(fleet))
    assert planned(instance, first_plan=first_plan).summary["served"] >= 6


def test_a_li_lim_file_starts_from_insertion():
    summary = plan_problem(read_benchmark("li-lim", LI_LIM), Effort("tabu", iterations=300)).summary
    assert (summary["first_plan"], summary["served"]) == ("insertion", summary["trips"])


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        (shipments(0), {}, "tabu does not support .*several time windows.*Use lns"),
        (dial_a_ride(0), {"procedure": "P4"}, "must be one of P1, P2, P3"),
        (dial_a_ride(0), {"intra_route_every": 0}, "intra_route_every of tabu must be from 1"),
        (dial_a_ride(0), {"tenure": -1}, "tenure of tabu must be from 0"),
    ],
)
def test_refusals(instance, options, message):
    with pytest.raises(InputError, match=message):
        planned(instance, **options)


@pytest.mark.parametrize("options", [{}, {"procedure": "P1"}, {"procedure": "P2"}, {"first_plan": "random"}])
def test_a_day_on_roads_passes_the_checker(options):
    problem = plain_day(1, 30, RUSH_HOURS, vehicles=4)
    record = plan_problem(problem, Effort("tabu", iterations=300, options=options))
    assert violations(problem, record) == [] and record.summary["served"] >= 28


@pytest.mark.parametrize("most_whole", [300, 40], ids=["whole", "in parts"])
def test_it_improves_on_its_first_plan_of_a_day(most_whole, monkeypatch):
    monkeypatch.setattr(search, "MOST_WHOLE", most_whole)
    monkeypatch.setattr(search, "_PART_TRIPS", 20)
    problem = plain_day(2, 60, RUSH_HOURS)
    first, best = (plan_problem(problem, Effort("tabu", iterations=count)) for count in (0, 900))
    assert violations(problem, best) == [] and best.summary["iterations"] == 900
    assert best.summary["cost"]["total"] < 0.97 * first.summary["cost"]["total"]


@pytest.mark.parametrize(("windows", "least", "most"), [("narrow", 15, 45), ("wide", 30, 90)])
def test_generated_instances_follow_the_paper(windows, least, most):
    instance = generated(144, windows=windows)
    ends = [(r.pickup.windows[0], r.dropoff.windows[0]) for r in instance.requests]
    free, tight = np.array(ends[:72] + [pair[::-1] for pair in ends[72:]]).transpose(1, 2, 0) / 60
    assert (free.T == [0, 1440]).all() and 60 <= tight[0].min() < tight[0].max() <= 480
    assert least <= (tight[1] - tight[0]).min() < least + 5 and most - 5 < (tight[1] - tight[0]).max() <= most
    assert len(instance.vehicles) == 13 and abs(instance.xy).max() <= 10


def test_a_generated_file_is_solved_and_checked(tmp_path):
    cordeau_laporte.generate(12, 3, cordeau_laporte.Options()).save(tmp_path)
    plan = rc.solve(instance=tmp_path / "instance.txt", method="tabu", iterations=200)
    assert plan.summary["served"] == 12 and rc.check(instance=tmp_path / "instance.txt", plan=plan).empty
