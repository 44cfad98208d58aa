"""Nothing that was acknowledged is lost."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import roadclock as rc
from tests.dispatch.town import QUICK, random_events, town, violations

SAMPLES = Path(__file__).parents[1] / "samples"
SERVER = """
import json, sys, roadclock as rc
day = "town.roadclock", "trips.csv", "fleet.csv", "plan"
dispatcher = rc.Dispatcher(*day, journal="day.db", **json.loads(sys.argv[1]))
for line in sys.stdin:
    print(json.dumps(dispatcher.send(**json.loads(line))), flush=True)
"""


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


def test_the_sample_of_version_1_opens_and_its_day_goes_on(tmp_path):
    folder = shutil.copytree(SAMPLES / "journal-1", tmp_path / "day")
    inputs = SAMPLES / "network-1.roadclock", folder / "trips.csv", folder / "fleet.csv", folder / "plan"
    with rc.Dispatcher(*inputs, journal=folder / "journal.db", **QUICK) as dispatcher:
        assert dispatcher.clock == 9 * 3600 + 60
        assert dispatcher.trips["status"].tolist() == ["aboard", "cancelled", "booked"]
        assert dispatcher.send("08:00", "cancel", trip_id="B").repeated
        dispatcher.advance("12:00")
        assert dispatcher.trips["status"].tolist() == ["served", "cancelled", "served"]
