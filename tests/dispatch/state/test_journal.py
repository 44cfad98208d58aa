"""Nothing that was acknowledged is lost."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd
import pytest

import roadclock as rc
from roadclock.dispatch.events import trips as requests
from roadclock.dispatch.replanning import table
from roadclock.synthetic import city
from tests.dispatch.town import QUICK, random_events, request, streets, town, violations

SAMPLES = Path(__file__).parents[2] / "samples"
SERVER = """
import json, sys, roadclock as rc
day = "town.roadclock", "trips.csv", "fleet.csv", "plan"
dispatcher = rc.Dispatcher(*day, journal="day.db", **json.loads(sys.argv[1]))
for line in sys.stdin:
    print(json.dumps(dispatcher.send(**json.loads(line))), flush=True)
"""


OPENER = "import sys, roadclock as rc; rc.Dispatcher(*sys.argv[2:], journal=sys.argv[1])"


def assert_same(one, other):
    assert one.clock == other.clock
    for name in ("vehicles", "trips"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
    for name in ("stops", "unserved", "events"):
        pd.testing.assert_frame_equal(
            getattr(one.plan(), name), getattr(other.plan(), name), check_exact=True
        )


def test_a_dispatcher_killed_in_mid_stream_loses_no_acknowledged_event(tmp_path):
    own = town()
    own.network.save(tmp_path / "town.roadclock")
    own.trips.to_csv(tmp_path / "trips.csv", index=False)
    own.fleet.to_csv(tmp_path / "fleet.csv", index=False)
    own.plan.save(tmp_path / "plan")
    rows = list({json.dumps(row): row for row in random_events(own, 1, 40)}.values())
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tmp_path}
    with subprocess.Popen([sys.executable, "-c", SERVER, json.dumps(QUICK)], **pipes) as server:
        print(*map(json.dumps, rows[:30]), sep="\n", file=server.stdin, flush=True)
        answers = [server.stdout.readline() for _ in range(15)]
        server.kill()
        answers += server.stdout.readlines()

    with rc.Dispatcher(*own, journal=tmp_path / "day.db", **QUICK) as reopened:
        kept = len(reopened.plan().events)
        assert len(answers) <= kept <= len(answers) + 1  # one may be written, and not yet acknowledged
        unharmed = rc.Dispatcher(*own, **QUICK)
        for row in rows[:kept]:
            unharmed.send(**row)
        assert_same(reopened, unharmed)
        again = [reopened.send(**row) for row in rows]
        assert [[*answer[:2], False] for answer in again[: len(answers)]] == list(map(json.loads, answers))
        assert [answer.repeated for answer in again] == [number < kept for number in range(len(rows))]
        reopened.advance("30:00")
        assert set(reopened.trips["status"]) <= {"served", "taxi", "cancelled", "no_show", "rejected"}
        assert violations(own, reopened.plan()) == []


def test_reopening_gives_the_same_state_after_every_kind_of_event(tmp_path):
    own, path = town(), tmp_path / "day.db"
    rows = random_events(own, 4, 30)
    for part in (rows[:12], rows[12:24], rows[24:]):
        with rc.Dispatcher(*own, journal=path, **QUICK) as dispatcher:
            for row in part:
                dispatcher.send(**row)
            dispatcher.set_speeds(
                dispatcher.clock,
                factors=pd.DataFrame([[0, 0.2, 0.25, 0.3]], columns=["hour", "minor", "major", "highway"]),
            )
        with rc.Dispatcher(*own, journal=path, **QUICK) as reopened:
            assert_same(reopened, dispatcher)


def test_a_closed_journal_acknowledges_nothing(tmp_path):
    dispatcher = rc.Dispatcher(*town(), journal=tmp_path / "day.db", **QUICK)
    dispatcher.close()
    with pytest.raises(RuntimeError, match="closed"):
        dispatcher.send("01:00", "cancel", trip_id="T01")


def test_a_file_that_is_not_this_days_journal_is_refused_and_left_alone(tmp_path):
    own, path = town(), tmp_path / "day.db"

    def refused(message, day=own):
        before = path.read_bytes()
        with pytest.raises(rc.InputError, match=message):
            rc.Dispatcher(*day, journal=path)
        assert path.read_bytes() == before

    with rc.Dispatcher(*own, journal=path), pytest.raises(rc.InputError, match="in use by another"):
        rc.Dispatcher(*own, journal=path)
    refused("other trips", own._replace(trips=own.trips[1:]))
    for pragma, message in (
        ("user_version = 3", "version 3.*Upgrade"),
        ("application_id = 1", "another program"),
    ):
        with closing(sqlite3.connect(path)) as file:
            file.execute(f"PRAGMA {pragma}")
        refused(message)
    path.write_text("time,event\n" * 50)
    refused("cannot be read as a journal")


def test_a_full_day_refuses_one_booking_and_goes_on_and_reopens(tmp_path, monkeypatch):
    own, options = town(), QUICK | {"journal": tmp_path / "day.db"}
    monkeypatch.setattr(requests, "MOST_TRIPS", len(own.trips) + 2)
    trips = [request(f"N{number}", 7 * number, 200, pickup_time=f"1{number}:00") for number in range(5)]
    with rc.Dispatcher(*own, **options) as dispatcher:
        answers = [dispatcher.book("01:00", **trip) for trip in trips[:4]]
        assert [answer.outcome for answer in answers] == ["booked", "booked", "refused", "refused"]
        assert "limit of 22 open trips" in answers[-1].detail and dispatcher.quote(**trips[4]).empty
        dispatcher.send("01:01", "cancel", trip_id="N0")
        assert dispatcher.book("01:02", **trips[4]).outcome == "booked"
    monkeypatch.setattr(requests, "MOST_TRIPS", 5)  # a journal may hold more than the limit
    with rc.Dispatcher(*own, **options) as reopened:
        assert_same(reopened, dispatcher)
    with pytest.raises(rc.InputError, match="holds 5 open trips, and these are 20"):
        rc.Dispatcher(*own, **QUICK)


@pytest.mark.parametrize("cells", [8000, 10])
def test_a_table_that_would_not_fit_is_thinned_and_its_day_passes_the_check(cells, monkeypatch):
    own = town()
    monkeypatch.setattr(table, "MOST_CELLS", cells)
    dispatcher = rc.Dispatcher(*own, **QUICK)
    assert dispatcher._live.planner.table.model.terms["interval"] > 600
    assert dispatcher.book("08:00", **request("N", 7, 200, pickup_time="11:00")).outcome == "booked"
    dispatcher.advance("30:00")
    driven = dispatcher.plan()
    assert driven.summary["served"] == own.plan.summary["served"] + 1
    assert violations(own, driven) == []


def test_a_booking_reopens_as_it_was_whatever_its_text(tmp_path):
    own, options = town(), QUICK | {"journal": tmp_path / "day.db"}
    trips = [
        request("007", 7, 200, pickup_time="11:00", notes="1,5", max_ride_min=90.5, private="yes"),
        request("N", 9, 100, dropoff_latest="13:00:30", vehicle_id=own.fleet["vehicle_id"][0], phone="+1"),
    ]
    with rc.Dispatcher(*own, **options) as dispatcher:
        assert [dispatcher.book("01:00", **trip).outcome for trip in trips] == ["booked"] * 2
    with rc.Dispatcher(*own, **options) as reopened:
        assert_same(reopened, dispatcher)
        assert reopened._day.trips.vehicles == dispatcher._day.trips.vehicles


@pytest.fixture
def begun(tmp_path):
    with rc.Dispatcher(*town(), journal=tmp_path / "day.db", date="2025-03-14", **QUICK) as dispatcher:
        dispatcher.advance("09:00")
    return QUICK | {"journal": tmp_path / "day.db"}


def test_other_trips_vehicles_or_roads_are_refused_by_name(begun, tmp_path):
    own = town()
    city.write_osm(streets(), tmp_path / "town.osm")
    text = (tmp_path / "town.osm").read_text()
    (tmp_path / "moved.osm").write_text(re.sub(r'(<node [^>]*lat="\d+\.\d{4})\d*', r"\g<1>1", text))
    moved = rc.load_network(tmp_path / "moved.osm")
    assert len(moved.roads) == len(own.network.roads)
    for change, message in (
        ({"trips": own.trips.assign(pickup_latest="23:00")}, "pickup_latest of T0*1 was empty and is 23:00"),
        ({"trips": own.trips.assign(date="2025-03-21")}, "service date was 2025-03-14 and is 2025-03-21"),
        ({"trips": own.trips[::-1]}, "another order"),
        ({"fleet": own.fleet.assign(shift_end="23:45")}, "shift_end of .* and is 23:45"),
        ({"fleet": own.fleet.assign(lon=own.fleet["lon"] + 0.001)}, "The vehicles: lon of "),
        ({"network": moved}, "The roads: not the same"),
    ):
        with pytest.raises(rc.InputError, match=message):
            rc.Dispatcher(*own._replace(**change), **begun)


def test_other_rules_speeds_or_settings_draw_a_warning_and_the_day_goes_on(begun, caplog):
    own = town()
    with rc.Dispatcher(*own, **begun) as dispatcher:
        assert dispatcher.plan().summary["service_date"] == "2025-03-14"
    assert "other inputs" not in caplog.text
    slower = own._replace(
        network=rc.load_network(
            own.network, factors=pd.DataFrame([{"hour": 0, "minor": 0.2, "major": 0.2, "highway": 0.2}])
        )
    )
    with rc.Dispatcher(*slower, rules={"limits": {"pickup_delay": 0}}, **begun | {"tick": 60}) as dispatcher:
        dispatcher.advance("30:00")
        assert set(dispatcher.trips["status"]) <= {"served", "taxi"}
    for words in ("max_pickup_delay was 1800 and is 0", "The speeds: not the same", "tick was 30 and is 60"):
        assert words in caplog.text


def test_copying_the_journal_does_not_let_another_process_in(tmp_path):
    path = tmp_path / "day" / "day.db"
    names = "network-1.roadclock", "journal-1/trips.csv", "journal-1/fleet.csv", "journal-1/plan"
    inputs = [SAMPLES / name for name in names]
    with rc.Dispatcher(*inputs, journal=path):
        for file in path.parent.iterdir():
            with suppress(PermissionError):  # Windows does not let a locked file be read
                shutil.copy(file, tmp_path)
        other = subprocess.run([sys.executable, "-c", OPENER, path, *inputs], capture_output=True, text=True)
    assert "is in use by another dispatcher" in other.stderr


def test_a_backup_holds_the_day_as_it_stood_and_never_replaces_an_open_journal(tmp_path):
    own, copy = town(), tmp_path / "copies" / "day.db"
    with rc.Dispatcher(*own, journal=tmp_path / "day.db", **QUICK) as dispatcher:
        for name in ("M", "N"):
            dispatcher.book("08:00", **request(name, 7, 200, pickup_time="11:00"))
            dispatcher.backup(copy)
        with rc.Dispatcher(*own, journal=copy, **QUICK) as restored:
            assert_same(restored, dispatcher)
            for path in (copy, tmp_path / "day.db"):
                with pytest.raises(rc.InputError, match="in use"):
                    dispatcher.backup(path)
        assert dispatcher.send("08:01", "cancel", trip_id="N").outcome == "applied"
    with pytest.raises(rc.InputError, match="no open journal"):
        dispatcher.backup(copy)


@pytest.mark.parametrize("version", [1, 2])
def test_the_sample_of_each_version_opens_and_its_day_goes_on(version, tmp_path):
    folder = shutil.copytree(SAMPLES / "journal-1", tmp_path / "day")
    shutil.copy(SAMPLES / f"journal-{version}" / "journal.db", folder)
    inputs = SAMPLES / "network-1.roadclock", folder / "trips.csv", folder / "fleet.csv", folder / "plan"
    with rc.Dispatcher(*inputs, journal=folder / "journal.db", **QUICK) as dispatcher:
        assert dispatcher.clock == 9 * 3600 + 60
        assert dispatcher.trips["status"].tolist() == ["aboard", "cancelled", "booked"]
        assert dispatcher.send("08:00", "cancel", trip_id="B").repeated
        dispatcher.advance("12:00")
    with rc.Dispatcher(*inputs, journal=folder / "journal.db", **QUICK) as dispatcher:
        assert dispatcher.trips["status"].tolist() == ["served", "cancelled", "served"]


def test_the_sample_with_hand_edits_opens_and_its_day_goes_on(tmp_path):
    names = "network-1.roadclock", "journal-1/trips.csv", "journal-1/fleet.csv", "journal-1/plan"
    journal = shutil.copy(SAMPLES / "journal-2" / "edited.db", tmp_path)
    with rc.Dispatcher(*(SAMPLES / name for name in names), journal=journal, **QUICK) as dispatcher:
        dispatcher.advance("12:00")
        trip = dispatcher.trips.set_index("trip_id").loc["B"]
    assert trip[["status", "vehicle_id", "promised_from"]].tolist() == ["served", "spare", "10:30"]
    assert trip["pickup"] >= "10:40"


def test_the_former_name_of_the_insertion_policy_is_the_same_policy(tmp_path, caplog):
    own, journal = town(), tmp_path / "day.sqlite"
    with rc.Dispatcher(*own, policy="dissertation", journal=journal, **QUICK) as dispatcher:
        dispatcher.advance("09:00")
    with rc.Dispatcher(*own, policy="insertion", journal=journal, **QUICK) as dispatcher:
        assert dispatcher.clock == 9 * 3600 and "other inputs" not in caplog.text
    former, present = (rc.simulate(*own, policy=name, **QUICK) for name in ("dissertation", "insertion"))
    assert former.stops.equals(present.stops)
