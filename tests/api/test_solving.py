"""`rc.solve` on a synthetic city, and on matrices that a user brings."""

import contextlib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import roadclock as rc
from roadclock.core.progress import watched_by
from roadclock.matrices import write_matrix
from roadclock.synthetic import day
from roadclock.synthetic.city import generate_city, write_osm
from tests.solver.days import trip, vehicle


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    city, path = generate_city(400), tmp_path_factory.mktemp("town") / "town.osm"
    write_osm(city, path)
    return path, day.trips(city, 30), day.fleet(city, 60)


@pytest.fixture(scope="module")
def inputs(town):
    return rc.load_network(town[0], day.rush_hours()), *town[1:]


@pytest.mark.parametrize("rules", ["mta", "ada"])
def test_its_own_saved_plan_passes_the_check(inputs, rules, tmp_path):
    plan = rc.solve(*inputs, rules, iterations=500)
    plan.save(tmp_path)
    assert (plan.summary["method"], plan.summary["served"], plan.summary["rules"]) == ("lns", 30, rules)
    assert rc.check(*inputs, tmp_path, rules=rules).empty
    again = rc.solve(*inputs, rules, start=tmp_path, iterations=0)
    assert again.summary["cost"]["total"] == pytest.approx(plan.summary["cost"]["total"])


def test_closures_and_violent_factors_keep_the_tolerances(town):
    factors = pd.DataFrame(
        [
            ("00:00", 1, 1, 1),
            ("08:07", 0.3, 0, 0),
            ("08:41", 1.4, 1, 0.2),
            ("12:00", 0, 0, 0),
            ("12:20", 1, 1, 1),
        ],
        columns=["time", "minor", "major", "highway"],
    )
    inputs = rc.load_network(town[0], factors), *town[1:]
    plan = rc.solve(*inputs, iterations=500)
    assert plan.summary["served"] >= 29
    assert rc.check(*inputs, plan).empty


def test_a_trip_off_the_network_is_rejected_and_the_rest_is_planned(inputs):
    network, trips, fleet = inputs
    trips = trips.assign(dropoff_lat=trips["dropoff_lat"] + 0.3 * (trips.index == 4))
    plan = rc.solve(network, trips, fleet, method="hpi")
    [row] = plan.unserved.itertuples()
    assert (row.trip_id, row.outcome, row.cost) == ("T05", "rejected", 0)
    assert row.reason == "its drop-off is off the network, more than 500 m from a road"
    assert rc.check(network, trips, fleet, plan).empty


def test_ctrl_c_keeps_the_best_plan(inputs, ctrl_c):
    @contextlib.contextmanager
    def interrupt_the_search(title, total):
        pending = [title == "Searching"]
        yield lambda amount=1, note="": pending and pending.pop() and ctrl_c()

    with watched_by(interrupt_the_search):
        plan = rc.solve(*inputs, iterations=10**9)
    assert plan.summary["interrupted"]
    assert plan.summary["served"] == 30
    assert rc.check(*inputs, plan).empty


@pytest.mark.parametrize(
    "choice",
    [{"method": "best"}, {"seconds": -1}, {"seconds": float("nan")}, {"iterations": 1.5}, {"seed": "1"}],
)
def test_a_bad_choice_is_named_before_any_file_is_read(choice):
    with pytest.raises(rc.InputError, match=f"^{next(iter(choice))} must be"):
        rc.solve("no.osm", "no.csv", "no.csv", **choice)


IDS = ["09001", "NA", "clinic"]
SECONDS = np.array([[0, 300, 900], [360, 0, 600], [840, 660, 0.0]])
TRIPS = pd.DataFrame(
    [trip("A", "NA", "clinic", pickup_time="07:58"), trip("B", "NA", "clinic", pickup_time="17:00")]
)
FLEET = pd.DataFrame([vehicle(place="09001", count=2)])
STATIC = xr.DataArray(SECONDS, {"from_id": IDS, "to_id": IDS})
VARYING = xr.DataArray(
    [SECONDS, SECONDS, 2 * SECONDS, 2 * SECONDS],
    {"departure": ["06:00", "10:00", "16:00", "19:00"], "from_id": IDS, "to_id": IDS},
    name="seconds",
)


def rides_on(matrix, trips=TRIPS):
    plan = rc.solve(matrix, trips, FLEET, iterations=20)
    assert rc.check(matrix, trips, FLEET, plan).empty
    stops = plan.stops.set_index(["kind", "trip_id"]).sort_index()
    return (stops.loc["dropoff", "arrival_s"] - stops.loc["pickup", "departure_s"]).tolist()


@pytest.mark.parametrize(
    ("matrix", "rides"),
    [
        (STATIC, [600, 600]),
        (STATIC.T.isel(to_id=[2, 0, 1]), [600, 600]),
        ((STATIC / 60).assign_attrs(units="minutes"), [600, 600]),
        ((STATIC / 60).to_dataframe("travel_time").reset_index(), [600, 600]),
        (VARYING, [600, 1200]),
        (VARYING.isel(departure=0), [600, 600]),
        (VARYING.assign_coords(departure=3600 * np.array([6, 10, 16, 19]))[::-1], [600, 1200]),
        (VARYING.assign_coords(departure=pd.to_timedelta([6, 10, 16, 19], "h")), [600, 1200]),
        (VARYING.to_dataframe().reset_index(), [600, 1200]),
    ],
)
def test_a_matrix_in_any_form_gives_its_own_times(matrix, rides):
    assert rides_on(matrix) == rides


def test_a_matrix_is_read_on_a_line_between_its_departures():
    [ride] = rides_on(VARYING, pd.DataFrame([trip("A", "NA", "clinic", pickup_time="12:58")]))
    assert ride == 900


def test_a_later_departure_that_arrives_sooner_is_waited_for(caplog):
    matrix = VARYING[[2, 0]].assign_coords(departure=["08:00", "08:05"])
    assert rides_on(matrix, TRIPS[:1].assign(pickup_earliest="07:58", pickup_latest="07:58"))[0] <= 900
    assert "a later departure arrives sooner" in caplog.text


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (STATIC[:2], "no from_id 'clinic'"),
        (-STATIC, "negative time from '09001' to 'NA'"),
        (xr.DataArray(SECONDS), "labelled dimensions"),
        (STATIC.assign_attrs(units="km"), "seconds or minutes"),
        (VARYING[[0, 0]], "none twice"),
        (STATIC.to_dataframe("km").reset_index(), "column seconds: this column is missing"),
        (STATIC.to_dataframe("seconds").reset_index().iloc[[0, 1, 1]], "same pair and departure"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(matrix, words):
    with pytest.raises(rc.InputError, match=words):
        rc.solve(matrix, TRIPS, FLEET)


def test_a_matrix_cannot_price_kilometres():
    with pytest.raises(rc.InputError, match="no distances"):
        rc.solve(STATIC, TRIPS, FLEET.assign(cost_per_km=1))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "zarr", "omx"])
def test_a_written_matrix_plans_as_well_as_its_network(inputs, suffix, tmp_path):
    network, trips, fleet = inputs
    trips = trips[:8].assign(pickup_place=[f"0{row}" for row in range(8)], dropoff_place=list("abcdefgh"))
    fleet = fleet.assign(place=fleet["depot"])
    ends = [trips[[f"{end}_place", f"{end}_lon", f"{end}_lat"]].values for end in ("pickup", "dropoff")]
    points = pd.DataFrame(
        np.vstack([*ends, fleet[["place", "lon", "lat"]].values]), columns=["id", "lon", "lat"]
    )
    path = tmp_path / f"times.{suffix}"
    write_matrix(network, points.drop_duplicates("id"), departures=range(0, 86_400, 600), out=path)
    on_matrix, on_roads = (rc.solve(source, trips, fleet, iterations=300) for source in (path, network))
    assert on_matrix.summary["cost"]["total"] == pytest.approx(on_roads.summary["cost"]["total"], rel=0.005)
    assert rc.check(network, trips, fleet, on_matrix).empty
