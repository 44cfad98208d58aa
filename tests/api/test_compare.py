"""`rc.compare`: an existing schedule, read in the forms that agencies keep, timed and priced."""

import io

import pandas as pd
import pytest
from click.testing import CliRunner

import roadclock as rc
from roadclock.cli.compare import compare as compare_command
from tests.report.street import FLEET, MATRIX, TRIPS
from tests.solver.days import trip, vehicle

ONE_VAN = "vehicle_id,trip_id\n" + "".join(f"van-1,{name}\n" for name in "ABABCC")


def compared(text, trips=TRIPS, fleet=FLEET, **choices):
    schedule = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    return rc.compare(MATRIX, trips, fleet, schedule, method="hpi", **choices)


def calls(comparison):
    stops = comparison.existing.stops
    return "".join(stops["trip_id"].where(stops["kind"] == "pickup", stops["trip_id"].str.lower()))


def test_a_sound_schedule_gets_its_best_times_and_its_price():
    comparison = compared(ONE_VAN)
    # B is picked up as its window closes, for the least wait before C. A and B each sit through a stop.
    starts = ["08:18", "08:28", "08:40", "08:52", "09:04", "09:30", "10:02", "10:14"]
    assert comparison.existing.stops["start"].str[:5].tolist() == starts
    cost = comparison.existing.summary["cost"]
    assert cost == {
        "total": 294,
        "fixed": 200,
        "travel": 80,
        "wait": 12,
        "delay": 0,
        "excess_ride": 2,
        "wages": 0,
        "taxi": 0,
    }
    assert comparison.violations.empty
    assert rc.check(MATRIX, TRIPS, FLEET, comparison.existing).empty
    assert comparison.table.loc["cost"].tolist() == [294, 294, 0]


def test_both_plans_name_the_rules_that_they_were_made_under():
    comparison = compared(ONE_VAN, rules="ada")
    assert comparison.existing.summary["rules"] == comparison.plan.summary["rules"] == "ada"


@pytest.mark.parametrize(
    "text",
    [
        "Route,Booking ID,Sched PU,Sched DO\n7,C,9:30 AM,10:00 AM\n7,A,8:00 AM,8:25 AM\n7,B,8:12,8:35\n",
        "van,trip,pickup_time,dropoff_time\nvan,A,8:00,8:20\nvan,B,8:10,9:30\nvan,C,9:30,9:30\n",
        "run,trip,pickup_time,scheduled_pickup,scheduled_dropoff\n1,A,9:00,8:00,8:25\n1,B,7:00,8:12,8:35\n"
        "1,C,6:00,9:30,10:00\n",
        "vehicle,trip,pickup_seq,dropoff_seq\nvan-2,C,50,100\nvan-2,B,20,40\nvan-2,A,9,30\n",
        "Vehicle,Stop,Activity,Trip\nvan-1,7,D/O,C\nvan-1,0,Pull out,\nvan-1,1,P/U,A\nvan-1,2,P/U,B\n"
        "van-1,3,D/O,A\nvan-1,4,D/O,B\nvan-1,5,Lunch,\nvan-1,6,P/U,C\nvan-1,8,Pull in,\n",
        "bus,run,seq,trip\nvan-1,a,1,C\nvan-1,a,2,C\nvan-1,b,1,A\nvan-1,b,2,B\nvan-1,b,3,A\nvan-1,b,4,B\n",
        "bus,time,trip\n41,10:00,C\n41,8:25,A\n41,8:00,A\n41,8:12,B\n41,8:35,B\n41,9:30,C\n",
    ],
    ids=["trips", "ties", "asked-too", "trip-sequences", "stops", "two-runs", "times-alone"],
)
def test_every_form_gives_the_same_route(text):
    comparison = compared(text)
    assert (calls(comparison), comparison.existing.summary["cost"]["total"]) == ("ABabCc", 294)


def test_a_time_after_midnight_is_that_night():
    trips = pd.DataFrame([trip("A", 10, 30, pickup_time="23:50"), trip("B", 30, 10, pickup_time="24:20")])
    comparison = compared("run,trip,pickup_time,dropoff_time\n1,B,0:20,0:42\n1,A,23:50,0:12\n", trips)
    assert calls(comparison) == "AaBb"
    assert comparison.violations.empty


def test_broken_rules_are_listed_and_the_schedule_is_priced_anyway():
    comparison = compared(
        "vehicle,trip\n" + "".join(f"van,{name}\n" for name in "CCABAB"),
        fleet=pd.DataFrame([vehicle(ambulatory=1, max_duration_min=120)]),
    )
    found = comparison.violations[["trip_id", "rule"]].to_numpy().tolist()
    assert found == [["A", "delay"], ["B", "delay"], ["B", "load"], ["", "duration"]]
    # C goes at 09:30, so A is picked up at 10:04 and B at 10:16: 94 and 96 minutes late.
    cost = comparison.existing.summary["cost"]
    assert (cost["travel"], cost["delay"], cost["total"]) == (140, 95, 200 + 140 + 95 + 2)
    assert "breaks rules: 2 delay" in str(comparison)


def test_no_trip_vanishes():
    comparison = compared("vehicle,trip,pickup_time,dropoff_time\nvan-1,A,8:00,8:20\nTaxi 4,B,8:10,8:30\n")
    unserved = comparison.existing.unserved
    assert unserved[["trip_id", "cause", "cost"]].to_numpy().tolist() == [
        ["B", "scheduled_taxi", 540],
        ["C", "unscheduled", 560],
    ]
    assert comparison.violations[["trip_id", "rule"]].to_numpy().tolist() == [["C", "missing_trip"]]
    assert compared("vehicle,trip\ntaxi,A\ntaxi,B\ntaxi,C\n").table.loc["cost", "existing"] == 1640


def test_runs_take_vehicles_of_their_type_even_if_the_fleet_has_too_few():
    fleet = pd.DataFrame([vehicle(count=2), vehicle("car", fixed_cost=50)])
    text = "run,vehicle_type,trip\n1,car,A\n1,car,A\n2,car,B\n2,car,B\n3,van,C\n3,van,C\n"
    comparison = compared(text, fleet=fleet)
    vehicles = comparison.existing.stops.groupby("run")["vehicle_id"].first()
    assert vehicles.to_dict() == {"1": "car", "2": "car+1", "3": "van-1"}
    assert comparison.existing.summary["cost"]["fixed"] == 300
    assert comparison.violations[["vehicle_id", "rule"]].to_numpy().tolist() == [["car+1", "fleet"]]


def test_stated_pickup_times_are_kept_on_request():
    text = "run,trip,pickup_time,dropoff_time\n1,A,9:10,9:32\n"
    best, kept = (compared(text, TRIPS[:1], keep_times=keep) for keep in (False, True))
    assert [one.existing.stops["start"][1] for one in (best, kept)] == ["08:30:00", "09:10:00"]
    assert [one.violations["rule"].tolist() for one in (best, kept)] == [[], ["delay"]]


@pytest.mark.parametrize(
    ("earliest", "latest", "taken"),
    [("08:30", "09:30", True), ("12:00", "13:00", False), ("07:00", "07:30", False)],
)
def test_a_break_that_is_owed_is_fitted_in(earliest, latest, taken):
    comparison = compared(
        ONE_VAN, fleet=FLEET.assign(break_min=20, break_earliest=earliest, break_latest=latest)
    )
    assert comparison.violations.empty
    assert ("break" in comparison.existing.stops["kind"].tolist()) == taken


def test_a_break_that_cannot_be_fitted_in_is_missed():
    fleet = FLEET.assign(break_min=120, break_earliest="08:30", break_latest="08:40")
    assert compared(ONE_VAN, fleet=fleet).violations["rule"].tolist() == ["break_missing"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trip\nA\n", "column vehicle_id: this column is missing"),
        ("vehicle,trip\n", "no rows"),
        ("vehicle,trip\nvan,Z\nvan,Z\n", "row 0, column trip: trips has no trip 'Z'"),
        ("vehicle,trip\n9,A\n9,A\n", "row 0, column vehicle: fleet has no vehicle '9'.*vehicle_type"),
        ("run,model,trip\n9,bus,A\n9,bus,A\n", "row 0, column model: fleet has no vehicle 'bus'"),
        ("vehicle,trip\nvan,A\n,A\n", "row 1, column vehicle: the vehicle is missing"),
        ("vehicle,trip\nvan,A\n", "trip 'A' has no drop-off"),
        ("vehicle,trip\nvan,A\nvan,A\ntaxi,A\n", "more than once"),
        ("vehicle,trip\nvan-1,A\ncar,A\n", "one end on"),
        ("vehicle,trip,kind\nvan,A,D\nvan,A,P\n", "dropped off before"),
        ("vehicle,trip,kind\nvan,A,fuel\n", "column kind: 'fuel' is not"),
        ("vehicle,trip,pickup_time\nvan,A,8:00\n", "column scheduled_dropoff: this column is missing"),
        ("vehicle,trip,pu_time,do_time\nvan,A,8:00,\n", "column do_time: the value is missing"),
    ],
)
def test_a_schedule_that_cannot_be_driven_is_refused(text, message):
    with pytest.raises(rc.InputError, match=message):
        compared(text, fleet=pd.DataFrame([vehicle(count=2), vehicle("car")]))


def test_a_given_plan_is_measured_and_must_be_for_the_same_day():
    plan = rc.solve(MATRIX, TRIPS, FLEET, method="hpi")
    measures = plan.measures
    measures["on_time_promised"] = float("nan")  # it rests on the promises that a plan states
    plan.stops = plan.stops.iloc[:, :12]  # as another program might have written it
    pd.testing.assert_series_equal(compared(ONE_VAN, plan=plan).table["plan"], measures, check_names=False)
    with pytest.raises(rc.InputError, match=r"does not pass its check.*cost\.fixed"):
        compared(ONE_VAN, plan=plan, rules={"costs": {"vehicle": 10}})


def test_the_command_writes_both_plans(tmp_path):
    MATRIX.to_dataframe("seconds").to_csv(tmp_path / "matrix.csv")
    TRIPS.to_csv(tmp_path / "trips.csv", index=False)
    FLEET.to_csv(tmp_path / "fleet.csv", index=False)
    (tmp_path / "existing.csv").write_text(ONE_VAN.replace("van-1,C", "van-2,C"))
    paths = [str(tmp_path / f"{name}.csv") for name in ("matrix", "trips", "fleet", "existing")]
    arguments = [*paths, "--method", "hpi", "--out", str(tmp_path / "out")]
    output = CliRunner().invoke(compare_command, arguments, catch_exceptions=False).output
    assert "In all, the plan costs 268 less (47.7%)" in output
    assert [rc.load_plan(tmp_path / "out" / side).summary["vehicles"] for side in ("existing", "plan")] == [
        2,
        1,
    ]
    assert pd.read_csv(tmp_path / "out" / "comparison.csv", index_col=0).loc["cost", "change"] == -268


@pytest.mark.parametrize(
    ("columns", "first", "second", "name"),
    [
        ("run", "R101", "R101", "R101"),
        ("vehicle,run", "van,R101", "van,R101", "R101"),
        ("vehicle,run", "van-1,R101", "van-1,R101", "R101"),
        ("vehicle,run", "van-1,R101", "van-1,R102", "R101 + R102"),
        ("vehicle,run", "bus 41,R101", "bus 41,R101", "R101 on bus 41"),
        ("vehicle", "bus 41", "bus 41", "bus 41"),
    ],
)
def test_the_agencys_names_for_its_runs_are_kept(columns, first, second, name):
    rows = [f"{first},{trip}\n" for trip in "ABAB"] + [f"{second},C\n"] * 2
    comparison = compared(f"{columns},trip\n" + "".join(rows), fleet=FLEET.assign(ambulatory=1))
    assert set(comparison.existing.stops["run"]) == {name}
    assert comparison.violations[["vehicle_id", "run", "rule"]].to_numpy().tolist() == [
        ["van-1", name, "load"]
    ]


def test_every_file_of_a_comparison_names_the_run(tmp_path):
    text = "run,trip\n" + "".join(f"R101,{name}\n" for name in "ABABCC")
    compared(text, fleet=FLEET.assign(ambulatory=1)).save(tmp_path)
    assert pd.read_csv(tmp_path / "violations.csv")["run"].tolist() == ["R101"]
    for page in ("report.html", "existing/report.html", "existing/manifests.html"):
        assert "R101" in (tmp_path / page).read_text("utf-8"), page
    sheets = pd.read_excel(tmp_path / "existing" / "plan.xlsx", sheet_name=["vehicles", "trips"])
    assert [set(sheet["run"]) for sheet in sheets.values()] == [{"R101"}] * 2


def test_a_comparison_says_that_trips_are_rejected(tmp_path):
    cut_off = MATRIX.where((MATRIX["to_id"] != "60") | (MATRIX["from_id"] == "60"))
    trips = pd.concat([TRIPS, pd.DataFrame([trip("island", 10, 60, pickup_time="11:00")])])
    schedule = pd.DataFrame({"vehicle": "van-1", "trip": [*"ABABCC", "island", "island"]})
    comparison = rc.compare(cut_off, trips, FLEET, schedule, method="hpi")
    comparison.save(tmp_path)
    for shown in (str(comparison), (tmp_path / "report.html").read_text("utf-8")):
        assert "1 trip is rejected" in shown and "island" in shown
