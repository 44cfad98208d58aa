import json

import numpy as np
import pytest

from roadclock import InputError, check, solve
from roadclock.data.instances.files import read_instance
from roadclock.data.instances.solution import Visit, instance_record
from roadclock.data.instances.vroom_output import vroom_output
from tests.data.instances.instance_files import CORDEAU, LI_LIM, vroom_problem


@pytest.fixture
def read(tmp_path):
    def read(content, router=None):
        (tmp_path / "instance").write_text(content if isinstance(content, str) else json.dumps(content))
        return read_instance(tmp_path / "instance", router)

    return read


def test_cordeau_in_seconds(read):
    problem = read(CORDEAU)
    trips, fleet = problem.trips, problem.fleet
    assert (trips.ids[0], problem.dropoff[0], trips.max_ride[0]) == ("1", 3, 720)
    assert (trips.pickup.earliest[0], trips.pickup.latest[0]) == (600, 1200)
    assert (fleet.max_duration[1], fleet.seats[1].tolist(), problem.end_depot[1]) == (6000, [[1]], 0)
    assert problem.times.seconds[0, 3] == 300


def test_a_closing_depot_gives_the_return_window(read):
    instance = read(CORDEAU.replace("2 4 100", "2 2 100") + "5 0 0 0 0 0 150\n")
    assert (len(instance.trips), instance.fleet.earliest_return[0], instance.fleet.shift_end[0]) == (
        2,
        0,
        9000,
    )


def test_li_lim_pairs_nodes_by_their_columns(read):
    trips = read(LI_LIM).trips
    assert (trips.ids, trips.dropoff.labels[0].id) == (("2",), 1)
    assert (trips.riders.tolist(), trips.max_ride[0]) == ([[10]], np.inf)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trip_id,lon\n1,2\n", "is not an instance"),
        (CORDEAU[:-16], "cut short"),
        (CORDEAU[:-6], "row 6: 5 values"),
        (CORDEAU.replace("3 8", "3 x"), "row 4, column y"),
        (CORDEAU.replace("10 20", "20 10"), "row 3, column latest"),
        (LI_LIM.replace("5\t2\t0", "5\t9\t0"), "row 3, column pickup"),
        ('{"shipments": [', "not valid JSON"),
        ("[1]", "an object is needed"),
    ],
)
def test_a_damaged_instance(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_every_published_instance_is_read(shared_data):
    sizes = {}
    for path in shared_data.glob("darp/*/*.txt"):
        trips = read_instance(path).trips
        sizes[path.stem] = len(trips)
        # Every format has a row for each stop, which begins with its number, and has its load in one column.
        rows = [line.split() for line in path.read_text().splitlines()]
        rows = [row for row in rows if len(row) in (7, 9) and row[0].isdigit()]
        loads = [float(row[4 if len(row) == 7 else 3]) for row in rows]
        assert sorted(trips.riders[:, 0]) == sorted(x for x in loads if x > 0), path
    assert (sizes["pr01"], sizes["a8-96"], sizes["lc101"]) == (24, 96, 53)


def test_vroom_fields(read):
    problem = read(vroom_problem() | {"jobs": []})
    trips, fleet, times = problem.trips, problem.fleet, problem.times
    assert trips.pickup.windows == (((0, 50), (500, 600)),)
    assert (trips.riders.tolist(), trips.skills) == ([[1, 1]], ({5},))
    assert (fleet.second_cost[0], fleet.metre_cost[0], problem.end_depot[0]) == (1, 0.01, times.nowhere)
    assert not times.seconds[:, times.nowhere].any()


def test_vroom_refuses_all_that_it_does_not_support_by_name(read):
    problem = vroom_problem() | {"jobs": [{"id": 1}]}
    with pytest.raises(InputError, match="jobs: this field is not supported"):
        read(problem)
    problem["shipments"][0]["pickup"] |= {"setup": 60, "location_index": 3}
    problem["vehicles"][0] |= {"max_distance": 9, "capacity": [4]}
    with pytest.raises(InputError) as error:
        read(problem | {"jobs": []})
    for field in ("pickup.setup", "pickup.location_index", "vehicles[0].max_distance", "shipments[0].amount"):
        assert field in str(error.value)


def test_vroom_coordinates_need_roads(read):
    ends = {"pickup": {"id": 1, "location": [2, 48]}, "delivery": {"id": 1, "location": [3, 48]}}
    problem = {"shipments": [ends], "vehicles": [{"id": 1, "start": [2, 48], "time_window": [900, 5000]}]}
    with pytest.raises(InputError, match="a road network is needed"):
        read(problem)
    instance = read(
        problem, lambda lon, lat, departure: (np.abs(lon[:, None] - lon) * departure, np.zeros((2, 2)))
    )
    assert instance.times.seconds[instance.depot[0], instance.dropoff[0]] == 900


def test_vroom_output(read):
    instance = read(vroom_problem())
    visits = [("depot_start", 0, 300, 300), ("pickup", 0, 400, 500), ("break", 0, 600, 600)]
    visits += [("dropoff", 0, 1060, 1060), ("depot_end", 0, 1060, 1060)]
    record = instance_record(instance, {0: [Visit(*visit) for visit in visits]}, {}, {})
    output = vroom_output(instance, record)
    steps = output["routes"][0]["steps"]
    assert [(step["type"], step.get("id"), step["duration"], step["load"]) for step in steps] == [
        ("start", None, 0, [0, 0]),
        ("pickup", 7, 100, [1, 1]),
        ("break", 1, 140, [1, 1]),
        ("delivery", 8, 300, [0, 0]),
        ("end", None, 300, [0, 0]),
    ]
    assert output["summary"]["cost"] == record.summary["cost"]["total"] == 1000 + 300 + 30
    assert (output["summary"]["waiting_time"], output["summary"]["service"]) == (100, 360)
    unserved = vroom_output(instance, instance_record(instance, {}, {0: "late"}, {}))["unassigned"]
    assert [(task["id"], task["type"]) for task in unserved] == [(7, "pickup"), (8, "delivery")]


def test_vroom_breaks_are_taken_in_the_order_of_their_windows(read, tmp_path):
    problem = vroom_problem()
    problem["vehicles"][0]["breaks"].insert(0, {"id": 2, "service": 300, "time_windows": [[3000, 4000]]})
    assert [each.label.id for each in read(problem).fleet.breaks[0]] == [1, 2]
    plan = solve(instance=tmp_path / "instance", iterations=10)
    assert plan.summary["served"] == 1
    assert check(instance=tmp_path / "instance", plan=plan).empty


def test_vroom_takes_the_matrix_of_its_vehicles_profile(read):
    problem = vroom_problem()
    problem["matrices"] = {"bike": {"durations": [[0]], "costs": [[0]]}} | problem["matrices"]
    assert read(problem).times.seconds[0, 2] == 300
    problem["matrices"]["van"] = problem["matrices"]["car"]
    problem["vehicles"].append(problem["vehicles"][0] | {"id": 4, "profile": "van"})
    assert read(problem).times.seconds[0, 2] == 300


def test_vroom_passes_over_a_height_and_warns_once_of_each_unknown_key(read, caplog):
    problem = vroom_problem() | {"options": {"g": True}}
    problem["shipments"][0]["delivery"]["location"].append(35)
    problem["vehicles"] = [problem["vehicles"][0] | {"id": number, "plate": "X"} for number in range(3)]
    sites = read(problem).trips.dropoff.sites
    assert (sites.lon[0], sites.lat[0]) == (2.35, 48.86)
    [warning] = caplog.messages
    assert warning.endswith("are ignored: options, vehicles[].plate")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"breaks": [{"id": 1}, {"id": 1}]}, r"vehicles\[1\].breaks\[\].id: duplicate id 1"),
        ({"profile": "truck"}, "matrices: there is none for the profile 'truck', only for 'car', 'bike'"),
        ({"profile": "bike"}, "more than one profile is not supported"),
        ({"profile": 3}, r"vehicles\[1\].profile: a name is needed"),
        ({"breaks": [{"id": 1, "max_load": [0, 0]}]}, "max_load: this field is not supported"),
        ({"speed_factor": 2}, "speed_factor: this field is not supported"),
    ],
)
def test_vroom_refuses_what_would_change_the_plan(read, change, message):
    problem = vroom_problem()
    problem["matrices"]["bike"] = {"durations": np.ones((3, 3)).tolist()}
    problem["vehicles"].append(problem["vehicles"][0] | {"id": 4} | change)
    with pytest.raises(InputError, match=message):
        read(problem)


def test_vroom_warns_that_the_roads_are_a_cars(read, caplog):
    ends = {"pickup": {"id": 1, "location": [2, 48]}, "delivery": {"id": 1, "location": [2, 48]}}
    problem = {"shipments": [ends], "vehicles": [{"id": 1, "start": [2, 48], "profile": "bike"}]}
    read(problem, lambda *_: np.zeros((2, 1, 1)))
    assert "the profile 'bike' gets the travel times of a car" in caplog.text
