"""`rc.sweep`: scenarios, their shared travel times, and running them here or on a cluster."""

import html
import threading

import pandas as pd
import pytest
from click.testing import CliRunner

import roadclock as rc
from roadclock.cli.sweep import sweep as sweep_command
from roadclock.core.progress import stage
from roadclock.report.sweep_charts import is_pareto_optimal
from roadclock.solver.sweeps.study import Study
from roadclock.synthetic import day
from roadclock.synthetic.city import generate_city, write_osm
from roadclock.tdsp.road_times import RoadTimes
from tests.dispatch.agency_days import agency_town
from tests.report.street import FLEET, MATRIX, TRIPS
from tests.solver.days import trip, vehicle


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    city, path = generate_city(400), tmp_path_factory.mktemp("town") / "town.osm"
    write_osm(city, path)
    return (
        rc.load_network(path, day.rush_hours()),
        day.trips(city, 12),
        day.fleet(city, 40).drop(columns="fixed_cost"),
    )


def test_each_scenario_is_the_plan_that_solve_gives_under_its_rules(inputs):
    vary = {"MaxWD": [5, 30], "window": [10], "costs.vehicle": [0, 200]}
    sweep = rc.sweep(*inputs, vary, method="hpi", threads=2)
    assert sweep.table[["max_wd", "costs.vehicle"]].to_numpy().tolist() == [
        [5, 0],
        [5, 200],
        [30, 0],
        [30, 200],
    ]
    for number, row in sweep.table.iterrows():
        rules = {
            "limits": dict.fromkeys(("wait", "pickup_delay", "dropoff_delay"), row["max_wd"]),
            "windows": {"pickup_after": 10, "dropoff_before": 10},
            "costs": {"vehicle": row["costs.vehicle"]},
        }
        assert row["cost"] == pytest.approx(rc.solve(*inputs, rules, "hpi").summary["cost"]["total"])
        assert rc.check(*inputs, sweep.plans[number], rules=rules).empty
        operating = 200 * row["vehicles"] + row["cost_travel"] + row["cost_taxi"]
        assert row["operating_cost"] == pytest.approx(operating, abs=0.01)


def test_a_scenarios_plan_carries_its_rules(inputs, tmp_path):
    sweep = rc.sweep(*inputs, {"costs.vehicle": [50]}, rules="ada", method="hpi")
    sweep.save(tmp_path)
    folder, [plan] = tmp_path / "plans" / "1", sweep.plans.values()
    for rules in (plan.summary["rules"], folder / "rules.toml"):
        assert rc.check(*inputs, folder, rules=rules).empty
    assert rc.check(*inputs, folder, rules="ada")["rule"].tolist() == ["cost"]


def test_a_speed_is_a_factor_on_every_road(inputs):
    network, trips, fleet = inputs
    factors = day.rush_hours()
    factors[["minor", "major", "highway"]] *= 0.75
    [slow] = rc.sweep(*inputs, {"speed": 0.75}, method="hpi").plans.values()
    assert rc.check(rc.load_network(network, factors), trips, fleet, slow).empty
    assert "travel_time" in rc.check(*inputs, slow)["rule"].tolist()
    on_matrix = rc.sweep(MATRIX, TRIPS[:1], FLEET, {"speed": [0.5, 1, 2]}, method="hpi")
    assert on_matrix.table["driving_hours"].tolist() == [2, 1, 0.5]


def test_scenarios_of_one_speed_share_one_table(inputs, monkeypatch):
    asked, rows = [], RoadTimes.rows
    monkeypatch.setattr(RoadTimes, "rows", lambda *arguments: asked.append(1) or rows(*arguments))
    sweep = rc.sweep(*inputs, {"speed": [0.9, 1], "max_wd": [20, 30], "window": [20, 30]}, method="hpi")
    assert not sweep.table["taxi_trips"].any()  # looking for other times for one would ask for more rows
    assert len(asked) == 2


def test_a_fleet_shrinks_and_grows():
    trips = TRIPS.assign(pickup_time="08:00", private=True)
    sweep = rc.sweep(MATRIX, trips, FLEET, {"fleet": [1, 2, 3], "max_wd": [0], "window": [0]}, method="hpi")
    assert sweep.table[["vehicles", "taxi_trips"]].to_numpy().tolist() == [[1, 2], [2, 1], [3, 0]]


def test_a_cost_that_is_varied_replaces_a_vehicles_own():
    sweep = rc.sweep(MATRIX, TRIPS[:1], FLEET.assign(fixed_cost=7), {"costs.vehicle": [100]}, method="hpi")
    assert sweep.table[["cost", "operating_cost"]].to_numpy().tolist() == [[160, 67]]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "needs settings"),
        ({"cost.vehicles": [1]}, "Did you mean costs.vehicle"),
        ({"speed": []}, "no values"),
        ({"speed": [0]}, "speed must be from 0.1 to 10, not 0"),
        ({"fleet": [2.5]}, "whole number"),
        ({"costs.wait": ["inf"]}, "from 0 to"),
        ({"window": ["wide"]}, "window must be a number from 0 to 1,440 minutes, not 'wide'"),
        ({"max_wd": [1], "MaxWD": [2]}, "twice"),
        ({"max_wd": range(40), "window": range(40)}, "1,600 scenarios"),
    ],
)
def test_a_bad_setting_is_named_before_any_file_is_read(vary, message):
    with pytest.raises(rc.InputError, match=message):
        rc.sweep("no.osm", "no.csv", "no.csv", vary)


def test_the_unbeaten_scenarios():
    table = pd.DataFrame({"operating_cost": [1, 2, 3, 2, 2], "delay_hours": [5, 3, 3, 4, 3]})
    assert is_pareto_optimal(table.assign(excess_ride_hours=0, served=1)).tolist() == [
        True,
        True,
        False,
        False,
        True,
    ]


def test_ctrl_c_ends_the_scenarios_under_way(monkeypatch, ctrl_c):
    def endless(*arguments):
        with stage("Searching") as advance:
            ctrl_c()
            while not threading.Event().wait(0.01):
                advance()

    monkeypatch.setattr(Study, "plan", endless)
    with pytest.raises(KeyboardInterrupt):
        rc.sweep(MATRIX, TRIPS, FLEET, {"max_wd": [10, 20]}, threads=1)


def test_a_cluster_gives_the_same_plans(inputs, monkeypatch):
    from distributed import Client, LocalCluster

    vary = {"speed": [0.8, 1], "max_wd": [10, 30]}
    here = rc.sweep(*inputs, vary, method="hpi", threads=1)
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        monkeypatch.setattr(Study, "plan", None)  # nothing may be planned in this process
        there = rc.sweep(*inputs, vary, method="hpi", client=client)
        assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("roadclock")]
    pd.testing.assert_frame_equal(here.table, there.table)


def test_the_command_writes_the_table_the_charts_and_the_plans(tmp_path):
    MATRIX.to_dataframe("seconds").to_csv(tmp_path / "matrix.csv")
    TRIPS.to_csv(tmp_path / "trips.csv", index=False)
    FLEET.to_csv(tmp_path / "fleet.csv", index=False)
    arguments = [str(tmp_path / f"{name}.csv") for name in ("matrix", "trips", "fleet")]
    arguments += ["--vary", "max_wd=0,inf", "--vary", "costs.vehicle=0, 500", "--method", "hpi"]
    CliRunner().invoke(sweep_command, [*arguments, "--out", str(tmp_path / "out")], catch_exceptions=False)
    table = pd.read_csv(tmp_path / "out" / "scenarios.csv", index_col="scenario")
    assert table["cost_fixed"].tolist()[2:] == [0, 500]
    plan = rc.load_plan(tmp_path / "out" / "plans" / "4")
    assert plan.summary["scenario"] == {"max_wd": "inf", "costs.vehicle": 500}
    assert plan.measures["cost"] == table.loc[4, "cost"]


def test_rejected_trips_are_counted_and_named_wherever_a_sweep_is_shown(tmp_path):
    cut_off = MATRIX.where((MATRIX["to_id"] != "60") | (MATRIX["from_id"] == "60"))
    trips = pd.concat([TRIPS, pd.DataFrame([trip("<island>", 10, 60, pickup_time="11:00")])])
    sweep = rc.sweep(cut_off, trips, FLEET, {"max_wd": [10, 30]}, method="hpi")
    counts = sweep.table[["trips", "served", "taxi_trips", "rejected_trips"]]
    assert counts.to_numpy().tolist() == [[4, 3, 0, 1]] * 2
    sweep.save(tmp_path)
    assert pd.read_csv(tmp_path / "scenarios.csv")["rejected_trips"].tolist() == [1, 1]
    page = (tmp_path / "report.html").read_text("utf-8")
    for shown in (str(sweep), html.unescape(sweep._repr_html_()), html.unescape(page)):
        assert "1 trip is rejected" in shown and "<island>" in shown
    assert "there is no route from its pickup" in page and "<island>" not in page
    assert "reject" not in str(rc.sweep(MATRIX, TRIPS, FLEET, {"max_wd": [10]}, method="hpi"))


def test_a_small_fleet_keeps_a_rare_vehicle_that_a_rider_needs():
    fleet = pd.DataFrame([vehicle("car", count=20), vehicle("lift", ambulatory=0, wheelchair=1)])
    cars = [trip(f"T{number}", 10, 20, pickup_time="08:00", private=True) for number in range(3)]
    later = [trip(f"L{number}", 10, 20, pickup_time="08:40", private=True) for number in range(3)]
    trips = pd.DataFrame([*cars, *later, trip("W", 10, 20, pickup_time="08:00", ambulatory=0, wheelchair=1)])
    sweep = rc.sweep(MATRIX, trips, fleet, {"fleet": [1, 2, 4], "max_wd": [0], "window": [5]}, method="hpi")
    assert [list(plan.unserved["trip_id"]).count("W") for plan in sweep.plans.values()] == [1, 0, 0]
    assert sweep.table["vehicles"].tolist() == [1, 2, 4]


def test_a_fleet_as_large_as_solve_needs_serves_what_solve_serves():
    """In proportion, four of these vehicles would be one lift and three cars. The day needs three lifts."""
    fleet = pd.DataFrame([vehicle("car", count=12), vehicle("lift", ambulatory=0, wheelchair=1, count=3)])
    riders = [{"ambulatory": 0, "wheelchair": 1}] * 3 + [{}]
    trips = pd.DataFrame(
        trip(f"T{number}", 10, 60, pickup_time="08:00", **party) for number, party in enumerate(riders)
    )
    solved = rc.solve(MATRIX, trips, fleet, method="hpi")
    assert (solved.summary["vehicles"], solved.summary["served"]) == (4, 4)
    sweep = rc.sweep(MATRIX, trips, fleet, {"fleet": [3, 4, 5]}, method="hpi")
    assert sweep.table[["vehicles", "taxi_trips"]].to_numpy().tolist() == [[3, 1], [4, 0], [4, 0]]
    assert [plan.summary["scenario"]["fleet"] for plan in sweep.plans.values()] == [3, 4, 5]
    assert [plan.summary["fleet_size"] for plan in sweep.plans.values()] == [3, 4, 5]
    assert all(rc.check(MATRIX, trips, fleet, plan).empty for plan in sweep.plans.values())


def test_a_small_fleet_keeps_the_vehicles_that_trips_are_pinned_to():
    fleet = pd.DataFrame([vehicle(count=3), vehicle("car", count=2)])
    trips = TRIPS.assign(pickup_time="08:00", private=True, vehicle_id=["van-3", "car", ""])
    vary = {"max_wd": [0], "window": [0]}
    [plan] = rc.sweep(MATRIX, trips, fleet, {"fleet": [2], **vary}, method="hpi").plans.values()
    assert set(plan.stops["vehicle_id"]) == {"van-3", "car-1"}
    assert rc.check(MATRIX, trips, fleet, plan, rules=plan.summary["rules"]).empty
    with pytest.raises(rc.InputError, match=r"fleet of 1 is too small.*pinned to 2 vehicles.*van-3"):
        rc.sweep(MATRIX, trips, fleet, {"fleet": [2, 1]})


@pytest.mark.parametrize(
    "method", ["lns", "hcr", "hsi", "hpi", "jaw", "regret", "wong-bell", "tabu", "exact"]
)
def test_every_method_keeps_to_a_smaller_fleet(method, caplog):
    trips = TRIPS.assign(pickup_place=10, dropoff_place=60, pickup_time="08:00", ambulatory=4)
    [plan] = rc.sweep(MATRIX, trips, FLEET, {"fleet": [1]}, method=method, iterations=20).plans.values()
    assert (plan.summary["vehicles"], plan.summary["served"]) == (1, 1)
    assert rc.check(MATRIX, trips, FLEET, plan).empty
    assert "starting plan" not in caplog.text


def test_a_sweep_charts_cost_against_the_on_time_share_and_copies_no_driver():
    own = agency_town()
    sweep = rc.sweep(
        *own[:3], {"reliability.on_time": [0, 0.97], "fleet": [14]}, rules="agency", iterations=400
    )
    assert sweep.table["expected_on_time"][1] < 0.9 < sweep.table["expected_on_time"][2]
    assert sweep.table["rejected_trips"].tolist() == [0, 0] and sweep.table["will_call_trips"].all()
    assert sweep.plot().axes[0].get_xlabel() == "Trips expected on time, %"
    stops = sweep.plans[2].stops
    assert (stops["driver"][stops["vehicle_id"].str.contains("+", regex=False)] == "").all()
