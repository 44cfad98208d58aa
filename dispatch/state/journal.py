"""The journal: an SQLite file with every event, its outcome, and the state of the day after the last.

The state is stored, and not replayed, so reopening takes no search and cannot decide differently.
"""

import datetime as dt
import io
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.output import PathLike, whole_file
from ...data.readers.edits import with_rows, with_spare
from ...data.readers.event_rows import event_row, trip_of
from ...data.readers.events import Event
from ...network.graph import Profiles
from ...network.network import Network
from .day import Answer, Booking, Call, Incident, LiveDay, Vehicle
from .journal_inputs import Inputs, compare, first_digest
from .journal_lock import JournalLock, lock_path

FORMAT_VERSION = 2  # version 1 has only a digest of its inputs, and no edits
_APPLICATION = 0x52434A4C  # "RCJL"
_TABLES = {
    "day": "name TEXT PRIMARY KEY, value",
    "events": "number INTEGER PRIMARY KEY, key TEXT UNIQUE, event TEXT, outcome TEXT, detail TEXT",
    "requests": "trip INTEGER PRIMARY KEY, request TEXT",  # and each trip that has been edited
    "bookings": "trip INTEGER PRIMARY KEY, booking TEXT",
    "vehicles": "vehicle INTEGER PRIMARY KEY, route TEXT",
    "ticks": "time REAL PRIMARY KEY, seconds REAL",
}


class Journal:
    """One day's file, which one dispatcher at a time can open. That restores ``day`` if it has begun."""

    def __init__(self, path: PathLike, day: LiveDay, network: Network, inputs: Inputs) -> None:
        self._name, self._morning_trips, self.is_closed = str(path), len(day.trips), False
        self._unwritten: Inputs | None = inputs  # until the file has them
        try:
            self._path = Path(path).expanduser().resolve()
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = _lock(self._path, path)
            self._file = sqlite3.connect(
                self._path, timeout=0.2, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path} cannot be opened as a journal: {error}") from error
        try:
            self._open(day, network, inputs)
        except BaseException as error:
            self.close()
            if not isinstance(error, sqlite3.Error | json.JSONDecodeError):
                raise
            busy = "locked" in str(error)
            cause = "is in use by another dispatcher" if busy else f"cannot be read as a journal: {error}"
            raise InputError(f"{path} {cause}") from error
        self._note(day)

    def close(self) -> None:
        self.is_closed = True
        self._file.close()
        self._lock.release()

    def backup(self, path: PathLike) -> None:
        """Write a copy, whole or not at all. It may replace any file but a journal that is open."""
        target = Path(path).expanduser().resolve()
        lock = _lock(target, path) if lock_path(target).exists() else None
        try:
            with whole_file(path) as solution, closing(sqlite3.connect(solution)) as copy:
                self._file.backup(copy)
                # SQLite would apply what a crashed dispatcher left of the old file to the new one.
                target.with_name(f"{target.name}-journal").unlink(missing_ok=True)
        except sqlite3.Error as error:
            raise InputError(f"{path} cannot be written: {error}") from error
        finally:
            if lock is not None:
                lock.release()

    def _open(self, day: LiveDay, network: Network, inputs: Inputs) -> None:
        run = self._file.execute
        run("PRAGMA locking_mode = EXCLUSIVE")
        run("PRAGMA synchronous = FULL")
        run("BEGIN EXCLUSIVE")
        application, version = (
            run(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if not run("SELECT 1 FROM sqlite_master").fetchone():
            run(f"PRAGMA application_id = {_APPLICATION}")
            run(f"PRAGMA user_version = {FORMAT_VERSION}")
            for table, columns in _TABLES.items():
                run(f"CREATE TABLE {table} ({columns})")
        elif application != _APPLICATION:
            raise InputError(f"{self._name} is a database of another program, and not a journal")
        elif not 1 <= version <= FORMAT_VERSION:
            raise InputError(
                f"{self._name} is of format version {version}, and this roadclock reads up to version "
                f"{FORMAT_VERSION}. Upgrade roadclock"
            )
        run("COMMIT")
        if facts := dict(run("SELECT name, value FROM day")):
            if version > 1:
                began_with, self._unwritten = json.loads(facts["inputs"]), None
                compare(self._name, began_with, inputs)
                if date := began_with["date"][""]["service date"]:
                    day.trips = replace(day.trips, service_date=dt.date.fromisoformat(date))
            elif facts["inputs"] != first_digest(day, network):
                raise InputError(
                    f"{self._name} is the journal of other trips, vehicles or roads. Give each day its own"
                )
            self._restore(day, facts, network)

    def _restore(self, day: LiveDay, facts: dict[str, Any], network: Network) -> None:
        def rows(table: str) -> list[Any]:
            return [json.loads(text) for _, text in self._file.execute(f"SELECT * FROM {table} ORDER BY 1")]

        for _, key, event, *answer in self._file.execute("SELECT * FROM events ORDER BY number"):
            day.log[key] = json.loads(event), Answer(*answer)
        for row, answer in day.log.values():
            if (row["event"], answer.outcome) == ("add_vehicle", "applied"):
                day.fleet = with_spare(day.fleet, row, day.rules)
        day.trips = with_rows(day.trips, (trip_of(row, day.fleet) for row in rows("requests")))
        day.bookings = [
            Booking(*(tuple(cell) if isinstance(cell, list) else cell for cell in row))  # type: ignore[arg-type]
            for row in rows("bookings")
        ]
        day.vehicles = [
            Vehicle(status, _calls(past), call and Call(*call), _calls(ahead), *held)
            for status, past, call, ahead, *held in rows("vehicles")
        ]
        day.clock, day.unsettled = facts["clock"], bool(facts["unsettled"])
        day.incidents = [Incident(*fields) for fields in json.loads(facts["incidents"])]
        day.ticks = self._file.execute("SELECT * FROM ticks ORDER BY time").fetchall()
        if "speeds" in facts:
            with np.load(io.BytesIO(facts["speeds"]), allow_pickle=False) as arrays:
                profiles = Profiles(arrays["times"], arrays["factor"])
                day.speeds = network.timing._replace(
                    seconds=arrays["seconds"], profile=arrays["profile"], profiles=profiles
                )

    def _note(self, day: LiveDay) -> None:
        """Remember what the file holds, so that only changes are written."""
        self._vehicles, self._bookings, self._speeds = list(day.vehicles), list(day.bookings), day.speeds
        self._events, self._ticks = len(day.log), len(day.ticks)

    def save(self, day: LiveDay) -> None:
        """Write what has changed, in one transaction that has reached the disk when this returns."""
        facts: dict[str, Any] = {
            "clock": day.clock,
            "unsettled": day.unsettled,
            "incidents": json.dumps(day.incidents),
        }
        if self._unwritten:
            facts["inputs"] = json.dumps(self._unwritten)
        if day.speeds is not None and day.speeds is not self._speeds:
            packed, speeds = io.BytesIO(), day.speeds
            np.savez_compressed(
                packed, seconds=speeds.seconds, profile=speeds.profile, **speeds.profiles._asdict()
            )
            facts["speeds"] = packed.getvalue()
        added = [trip for trip, old in enumerate(self._bookings) if day.bookings[trip].edits != old.edits]
        added += range(max(len(self._bookings), self._morning_trips), len(day.trips))
        requests = (Event(0.0, "request", day.trips.ids[trip], trip=day.trips.take([trip])) for trip in added)
        logged = enumerate(islice(day.log.items(), self._events, None), self._events)
        changes: dict[str, list[Any]] = {
            "day": list(facts.items()),
            "events": [
                (number, key, json.dumps(row), *answer[:2]) for number, (key, (row, answer)) in logged
            ],
            "requests": [
                (trip, json.dumps(event_row(event, day.fleet)))
                for trip, event in zip(added, requests, strict=True)
            ],
            "bookings": _changed(day.bookings, self._bookings),
            "vehicles": _changed(day.vehicles, self._vehicles),
            "ticks": day.ticks[self._ticks :],
        }
        with self._file:
            self._file.execute("BEGIN")
            if self._unwritten:
                self._file.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            for table, rows in changes.items():
                if rows:
                    self._file.executemany(
                        f"REPLACE INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows
                    )
        self._unwritten = None
        self._note(day)


def _lock(journal: Path, shown: PathLike) -> JournalLock:
    try:
        return JournalLock(journal)
    except BlockingIOError as error:
        raise InputError(f"{shown} is in use by another dispatcher") from error


def _changed(now: list[Any], before: list[Any]) -> list[tuple[int, str]]:
    return [
        (number, json.dumps(each))
        for number, each in enumerate(now)
        if number >= len(before) or each is not before[number]
    ]


def _calls(rows: list[list[Any]]) -> tuple[Call, ...]:
    return tuple(Call(*fields) for fields in rows)
