"""A live day knows its date."""

import datetime as dt

import pandas as pd
import pytest

import roadclock as rc
from tests.dispatch.town import HOUR, QUICK, point, request, table, town, violations


@pytest.fixture
def day():
    own = town()
    return own._replace(trips=own.trips.assign(date="2025-03-14"))


@pytest.fixture
def dispatcher(day):
    return rc.Dispatcher(*day, **QUICK)


@pytest.mark.parametrize(
    "when",
    [
        {"pickup_time": "2025-03-21 11:00"},
        {"pickup_time": "11:00", "date": "21/03/2025"},
        {"dropoff_time": "21 March 11:00"},
        {"pickup_time": dt.datetime(2025, 3, 21, 11)},
    ],
)
def test_a_trip_of_another_day_is_refused(dispatcher, when, caplog):
    trip, why = request("N", 7, 200, **when), "the trip is for 2025-03-21, and the service day is 2025-03-14"
    assert dispatcher.quote(**trip).empty and why in caplog.text
    assert dispatcher.book("01:00", **trip)[:2] == ("refused", why)
    assert dispatcher.send("01:01", "request", **trip)[:2] == ("refused", why)
    assert "N" not in set(dispatcher.trips["trip_id"])


def test_a_trip_of_the_small_hours_belongs_to_the_day_before(dispatcher):
    for name, time in (
        ("day", "14/03/2025 11:00"),
        ("night", "2025-03-15 00:30"),
        ("next", "2025-03-15 09:00"),
    ):
        dispatcher.send("01:00", "request", **request(name, 7, 200, pickup_time=time))
    events = dispatcher.plan().events
    assert events["pickup_time"].tolist() == ["11:00", "24:30", "09:00"]
    assert (events["outcome"] == "refused").tolist() == [False, False, True]


def test_an_event_of_the_evening_before_happens_at_midnight(dispatcher, day):
    assert dispatcher.send("2025-03-13 21:00", "cancel", trip_id=day.trips["trip_id"][0]).outcome == "applied"
    dispatcher.advance(dt.datetime(2025, 3, 13, 22))
    dispatcher.set_speeds("2025-03-13 23:00")
    assert dispatcher.clock == 0 and "served" not in set(dispatcher.trips["status"])
    over, lasting = (dispatcher.send("2025-03-13 21:00", "closure", **point(5), minutes=n) for n in (60, 240))
    assert over.detail == "it is over already" and lasting.detail.endswith("until 01:00")


def test_an_event_after_midnight_happens_that_night_and_a_later_one_is_an_error(dispatcher):
    dispatcher.advance("2025-03-14 23:00")
    with pytest.raises(rc.InputError, match="2025-03-21 08:00 is after the service day, 2025-03-14"):
        dispatcher.send("2025-03-21 08:00", "closure", **point(5), minutes=30)
    with pytest.raises(rc.InputError, match="after the service day"):
        dispatcher.advance("2025-03-21 08:00")
    assert dispatcher.send("2025-03-15 00:10", "closure", **point(5), minutes=30).detail.endswith(
        "until 24:40"
    )
    assert dispatcher.clock == 24 * HOUR + 600


def test_a_simulation_places_its_events_on_the_day_of_the_trips(day):
    trip = day.trips["trip_id"][0]
    events = table(
        [
            {"time": "2025-03-13 21:00", "event": "cancel", "trip_id": trip},
            {
                "time": "2025-03-13 21:30",
                "event": "request",
                **request("A", 7, 9, pickup_time="2025-03-14 11:00"),
            },
            {
                "time": "2025-03-13 22:00",
                "event": "request",
                **request("B", 7, 9, pickup_time="2025-03-21 11:00"),
            },
        ]
    )
    driven = rc.simulate(*day, events, **QUICK)
    assert driven.summary["service_date"] == "2025-03-14"
    assert driven.events["outcome"].tolist() == ["applied", "booked", "refused"]
    assert violations(day, driven) == violations(day, driven, events) == []


def test_trips_with_no_date_take_the_one_that_is_given(day):
    dispatcher = rc.Dispatcher(*town(), date="2025-03-14", **QUICK)
    dispatcher.advance("2025-03-13 21:00")
    assert dispatcher.clock == 0 and dispatcher.plan().summary["service_date"] == "2025-03-14"
    with pytest.raises(rc.InputError, match="trips are of 2025-03-14, and the date is given as 2025-03-15"):
        rc.Dispatcher(*day, date=dt.date(2025, 3, 15))
    with pytest.raises(rc.InputError, match="date must be written as"):
        rc.Dispatcher(*day, date="Friday")


def test_a_day_with_no_date_says_once_which_it_assumes(caplog):
    dispatcher = rc.Dispatcher(*town(), **QUICK)
    dispatcher.advance(pd.Timestamp("2025-03-14 01:00"))
    dispatcher.send("2025-03-14 02:00", "closure", **point(5), minutes=30)
    assert dispatcher.clock == 2 * HOUR and "service_date" not in dispatcher.plan().summary
    assert caplog.text.count("taken to be 2025-03-14") == 1
