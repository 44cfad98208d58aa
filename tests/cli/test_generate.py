import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from roadclock.data.model.rules import Rules
from roadclock.network.sphere import great_circle
from roadclock.synthetic import case as case_module
from roadclock.synthetic.city import generate_city, write_osm
from roadclock.synthetic.kinds import PAPERS, paper_case
from roadclock.synthetic.plane import at_speed, plane_case


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def follow(run, output):
    """Run the commands that were printed, with a quick method in place of the paper's."""
    solve, check = (shlex.split(line)[1:] for line in output.splitlines() if line.startswith("  roadclock "))
    inputs = solve[: solve.index("--method" if "--method" in solve else "--out")]
    assert run(shlex.join([*inputs, "--iterations", "20", *solve[-2:]]))[0] == 0
    status, verdict = run(shlex.join(check))
    assert status == 0, verdict
    assert "Warning" not in verdict
    return rc.load_plan(solve[-1])


@pytest.mark.parametrize("kind", PAPERS)
def test_a_papers_problem_is_taken_as_it_is_written(run, kind):
    status, output = run(f"generate {kind} --trips 12 --out 'my day'")
    assert status == 0
    assert "synthetic" in output
    assert "synthetic" in Path("my day/SYNTHETIC.txt").read_text()
    assert follow(run, output).summary["trips"] == 12


@pytest.mark.parametrize("kind", PAPERS)
def test_one_seed_gives_one_problem(run, kind):
    for folder, seed in (("one", 1), ("two", 1), ("other", 2)):
        run(f"generate {kind} --trips 6 --seed {seed} --out {folder}")
    one, two, other = map(contents, ("one", "two", "other"))
    assert one == two
    assert sum(one[name] != other[name] for name in one) > 1


def test_a_day_lies_on_the_streets_of_its_network(run):
    write_osm(generate_city(300), "town.osm")
    plan = follow(run, run("generate day town.osm --trips 21 --speeds class --out day")[1])
    assert plan.summary["served"] == 21
    assert rc.load_network("town.osm").snap(plan.stops["lon"], plan.stops["lat"]).walk_metres.max() < 0.2


def test_jaws_day_is_as_the_paper_describes_it():
    case = paper_case("jaw", options={"window": 10})
    trips = case.trips
    hours = (trips["pickup_time"] + trips["dropoff_time"]).str[:2].value_counts().sort_index()
    assert hours.tolist() == [20, 20, 30, 40, 40, 30, 30, 20, 20]
    assert (trips["pickup_time"] != "").sum() == 125
    assert case.rules.pickup_after == case.rules.dropoff_before == 600
    # Two random points of a square lie 0.5214 sides apart on average, and a side takes 24 minutes.
    assert case.matrix.mean() / 60 == pytest.approx(0.5214 * 24, rel=0.05)


def test_a_plane_keeps_its_distances_on_the_map_and_may_have_rush_hours():
    trips = pd.DataFrame({"pickup_x": [0.0], "pickup_y": 0.0, "dropoff_x": 3000.0, "dropoff_y": 4000.0})
    fleet = pd.DataFrame({"vehicle_id": ["van"], "x": 0.0, "y": 0.0, "ambulatory": 1})

    def travel(places):
        return {
            hour * 3600.0: at_speed(speed, "cityblock")(places) for hour, speed in ((6, 10), (8, 5), (12, 5))
        }

    case = plane_case("", trips.assign(pickup_time=9 * 3600.0, ambulatory=1), fleet, Rules(), travel)
    assert case.matrix.shape == (3, 2, 2)
    _, pickup, dropoff, _ = rc.solve(case.matrix, case.trips, case.fleet, method="hpi").stops.itertuples()
    assert (pickup.start, dropoff.arrival_s - pickup.departure_s) == ("09:00:00", 1400)
    metres = great_circle(*np.array([pickup.lon, pickup.lat, dropoff.lon, dropoff.lat]))
    assert metres == pytest.approx(5000, abs=2)


def test_only_generated_files_are_replaced(run):
    Path("own").mkdir()
    Path("own/trips.csv").write_text("mine")
    status, output = run("generate jaw --trips 5 --out own")
    assert (status, contents("own")) == (2, {Path("trips.csv"): b"mine"})
    assert "trips.csv was not generated" in output
    run("generate jaw --trips 400 --out day")
    assert follow(run, run("generate jaw --trips 5 --out day")[1]).summary["trips"] == 5


def test_a_failure_leaves_nothing(run, monkeypatch):
    def fail(rules):
        raise OSError("the disk is full")

    monkeypatch.setattr(case_module, "rules_text", fail)
    assert run("generate jaw --trips 5 --out day")[0] == 2
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solomon", "must be one of jaw, diana-dessouky"),
        ("day", "A day needs a NETWORK"),
        ("day absent.osm", "absent.osm"),
        ("jaw town.osm", "go with the kind day alone"),
        ("jaw --trips 5001", "from 1 to 5,000 trips"),
        ("jaw --option windows=5", "option windows of jaw is unknown. Did you mean window"),
        ("jaw --option window=-5", "window of jaw must be from 0"),
    ],
)
def test_bad_input_is_refused(run, arguments, message):
    status, output = run(f"generate {arguments} --out day")
    assert (status, Path("day").exists()) == (2, False)
    assert message in output
