"""What a user sees of `exact`: the summary, its limits, its refusals and its files."""

import highspy
import pandas as pd
import pytest

import roadclock as rc
from roadclock.core import threads
from roadclock.core.errors import InputError
from roadclock.solver.exact import budget, pricing
from roadclock.solver.model.effort import Effort
from roadclock.solver.planner import plan_problem
from roadclock.synthetic.kinds import paper_case
from tests.solver.days import Plane, plain_day, problem_of, trip, vehicle, violations

LINE = Plane([0, 6, 12, 18])


def summary_of(problem, **effort):
    record = plan_problem(problem, Effort("exact", **({"iterations": 10_000, "threads": 1} | effort)))
    assert violations(problem, record) == []
    return record.summary


@pytest.fixture(scope="module")
def day():
    problem = plain_day(0, 6, hours=(7, 9))
    return problem, summary_of(problem)["cost"]["total"]


def test_a_taxi_that_no_vehicle_could_replace_is_in_the_bound():
    trips = [trip("A", 1, 2, pickup_time="08:00"), trip("B", 1, 3, pickup_time="08:00", wheelchair=1)]
    for rows, cost in ((trips, 224 + 524), (trips[1:], 524)):
        summary = summary_of(problem_of(LINE, rows, [vehicle()]))
        assert (summary["cost"]["total"], summary["proof"]) == (cost, "complete")
        assert (summary["lower_bound"], summary["gap"]) == pytest.approx((cost, 0), abs=0.003)


@pytest.mark.parametrize(
    ("formulation", "limit"),
    [("routes", {"seconds": 0}), ("routes", {"iterations": 150}), ("time-indexed", {"iterations": 0})],
)
def test_a_run_that_is_cut_short_has_a_true_bound_and_gap(day, formulation, limit):
    problem, optimum = day
    summary = summary_of(problem, options={"formulation": formulation, "step": 120}, **limit)
    cost, bound = summary["cost"]["total"], summary["lower_bound"]
    assert summary["proof"] == "limit"
    assert 200 < bound < optimum <= cost + 0.002
    assert summary["gap"] == pytest.approx(1 - bound / cost, abs=1e-6)


@pytest.mark.parametrize(("module", "name"), [(threads, "wait"), (pricing.Pricer, "cheapest")])
def test_ctrl_c_keeps_the_plan_and_the_bound(day, monkeypatch, module, name):
    def press(*_, **__):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(module, name, press)
    summary = summary_of(day[0])
    assert (summary["proof"], summary["interrupted"], summary["served"]) == ("interrupted", True, 6)
    assert 200 < summary["lower_bound"] < day[1]


def test_with_too_many_routes_the_weaker_bound_stands(day, monkeypatch):
    monkeypatch.setattr(pricing, "_MEMORY", 5000)
    summary = summary_of(day[0])
    assert summary["proof"] == "too_many_routes"
    assert 200 < summary["lower_bound"] < day[1]


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (251, {}, "251 trips are far too many for exact"),
        (31, {"formulation": "relaxation"}, "31 trips are far too many for the formulation relaxation"),
        (2, {"step": 0}, "step of exact must be from 0.1"),
        (2, {"mps": "."}, "mps of exact must name a file"),
    ],
)
def test_refusals_come_before_any_travel_time(count, options, message):
    problem = plain_day(0, count)
    with pytest.raises(InputError, match=message):
        summary_of(problem, options=options)
    assert problem.times.rows_asked == 0


def test_too_fine_a_grid_is_refused():
    with pytest.raises(InputError, match="more than 500,000 variables"):
        summary_of(plain_day(0, 12), options={"formulation": "time-indexed", "step": 0.1})


@pytest.mark.parametrize(
    ("formulation", "variable"), [("routes", "route_"), ("time-indexed", "x_"), ("relaxation", "Z_")]
)
def test_the_mps_file_solves_to_the_bound(tmp_path, formulation, variable):
    path = tmp_path / "new" / "model.txt"
    options = {"formulation": formulation, "step": 60, "mps": path}
    summary = summary_of(plain_day(1, 2, hours=(7, 8), vehicles=1), options=options)
    assert list(path.parent.iterdir()) == [path]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path.rename(tmp_path / "model.mps")))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(summary["lower_bound"], abs=0.05)
    assert any(name.startswith(variable) for name in highs.getLp().col_names_)


def test_an_mps_file_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        summary_of(plain_day(1, 2), options={"mps": tmp_path / "file" / "model.mps"})


def test_the_dissertations_small_problem_is_proved_and_printed():
    case = paper_case("dissertation", 4, 1, {"problem": "I", "intervals": 15})
    plan = rc.solve(case.matrix, case.trips, case.fleet, case.rules, case.method, iterations=10_000)
    assert rc.check(case.matrix, case.trips, case.fleet, plan, rules=case.rules).empty
    assert plan.summary["served"] == 4
    assert plan.stops["start_s"].between(9 * 3600, 10.5 * 3600).all()
    assert f"No plan costs less than {plan.summary['lower_bound']:,.2f}, a gap of 0.00%." in str(plan)


def test_the_dissertations_large_problem_has_its_settings():
    case = paper_case("dissertation", 100, 0, {"max_wd": 20})
    assert case.fleet["count"].tolist() == [99, 99]
    assert (case.rules.fixed_cost, case.rules.max_wait, case.rules.max_dropoff_delay) == (500, 1200, 1200)
    assert case.trips[["ambulatory", "wheelchair"]].sum().tolist() == pytest.approx([157, 50], abs=18)
    assert case.matrix.sel(departure="08:00").mean() > 1.1 * case.matrix.sel(departure="06:00").mean()
    pd.testing.assert_frame_equal(case.trips, paper_case("dissertation", 100, 0, {"max_wd": 20}).trips)


@pytest.mark.parametrize(("failures", "proof"), [(1, "complete"), (2, "stalled")])
def test_a_programme_that_highs_is_unsure_of_is_tried_again(day, monkeypatch, failures, proof):
    run, skips = budget.Budget._run_in_thread, iter(range(failures))
    monkeypatch.setattr(
        budget.Budget, "_run_in_thread", lambda self, highs: next(skips, None) is None and run(self, highs)
    )
    summary = summary_of(day[0])
    assert summary["proof"] == proof
    assert summary["lower_bound"] <= day[1]
