"""The check of a driven day finds each way in which one can be untrue."""

import copy

import pandas as pd
import pytest

import roadclock as rc
from tests.dispatch.town import QUICK, point, request, table, town, violations


@pytest.fixture(scope="module")
def day():
    """Return a driven day that has every kind of stop, and its events."""
    own = town()
    pickups = own.plan.stops.query("kind == 'pickup'").sort_values("start_s").to_dict("records")
    first, absent, cancelled, shut = (pickups[at] for at in (0, 2, 5, 12))
    rows = [
        {"time": first["departure_s"] + 30, "event": "breakdown", "vehicle_id": first["vehicle_id"]},
        {"time": 0, "event": "no_show", "trip_id": absent["trip_id"]},
        {"time": 4 * 3600, "event": "cancel", "trip_id": cancelled["trip_id"]},
        {"time": 8 * 3600, "event": "request", **request("new", 5, 99, pickup_time="10:00")},
        {
            "time": shut["start_s"] - 3600,
            "event": "closure",
            "lon": shut["lon"],
            "lat": shut["lat"],
            "minutes": 200,
        },
    ]
    events = table(rows).rename(columns={"time": "time_s"})
    driven = rc.simulate(*own, events, policy="insertion", **QUICK)
    assert violations(own, driven, events) == [] and {"transfer", "no_show"} <= set(driven.stops["kind"])
    return driven, events


def rules(driven, events):
    return {rule for *_, rule, _ in violations(town(), driven, events)}


@pytest.mark.parametrize(
    ("kind", "rule"),
    [
        ("breakdown", "breakdown"),
        ("no_show", "outcome"),
        ("cancel", "outcome"),
        ("request", "unknown_trip"),
        ("closure", "travel_time"),
    ],
)
def test_what_no_event_caused_is_found(day, kind, rule):
    driven, events = day
    assert rule in rules(driven, events[events["event"] != kind])


def test_an_event_that_was_ignored_is_found(day):
    driven, events = day
    served = driven.stops.query("kind == 'pickup' and trip_id != 'new'").iloc[-1]
    for row, rule in (
        ({"event": "cancel", "trip_id": served["trip_id"]}, "cancelled"),
        ({"event": "no_show", "trip_id": served["trip_id"]}, "no_show"),
        ({"event": "breakdown", "vehicle_id": served["vehicle_id"]}, "breakdown"),
        ({"event": "request", **request("lost", 1, 2, pickup_time="12:00")}, "missing_trip"),
        ({"event": "speeds", "road_class": "all", "factor": 0.5, "minutes": 600}, "travel_time"),
    ):
        assert rule in rules(
            driven, pd.concat([events, pd.DataFrame([row | {"time_s": 3600}])], ignore_index=True)
        )


def test_calling_an_event_refused_does_not_excuse_ignoring_it(day):
    driven, events = day
    served = driven.stops.query("kind == 'pickup' and trip_id != 'new'").iloc[-1]
    for row, rule in (
        ({"event": "cancel", "trip_id": served["trip_id"]}, "cancelled"),
        ({"event": "no_show", "trip_id": served["trip_id"]}, "no_show"),
        ({"event": "breakdown", "vehicle_id": served["vehicle_id"]}, "breakdown"),
    ):
        ignored = pd.DataFrame([row | {"time_s": 3600, "outcome": "refused"}])
        assert rule in rules(driven, pd.concat([events, ignored], ignore_index=True))
    refused = events.assign(outcome=(events["event"] == "request").map({True: "refused", False: ""}))
    assert "unknown_trip" in rules(driven, refused)


def test_a_vehicle_that_set_off_before_the_request_is_found(day):
    driven, events = day
    arrival = driven.stops.query("kind == 'pickup' and trip_id == 'new'")["arrival_s"].item()
    assert rules(
        driven, events.assign(time_s=events["time_s"].mask(events["event"] == "request", arrival + 1))
    ) == {"foresight"}


def tampered(driven, where, **columns):
    other = copy.copy(driven)
    other.stops = driven.stops.copy()
    for column, value in columns.items():
        other.stops.loc[other.stops.eval(where), column] = value(other.stops) if callable(value) else value
    return other


def test_untrue_stops_are_found(day):
    driven, events = day
    assert "delay" in rules(tampered(driven, "sequence >= 0", breach=""), events)
    assert "service" in rules(
        tampered(driven, "kind == 'no_show'", start_s=lambda stops: stops["start_s"] + 60), events
    )
    assert "transfer" in rules(tampered(driven, "kind == 'transfer'", **point(3)), events)
    assert "duplicate_trip" in rules(tampered(driven, "kind == 'transfer'", kind="pickup"), events)
    assert "unknown_trip" in rules(tampered(driven, "kind == 'no_show'", trip_id="nobody"), events)
    assert "position" in rules(tampered(driven, "kind == 'no_show'", kind="position"), events)


def test_a_limit_passed_with_no_event_to_explain_it_is_found_though_it_is_declared():
    own = town()
    driven = tampered(rc.simulate(*own, table([]), **QUICK), "sequence >= 0", breach="duration")
    found = violations(own, driven, rules={"limits": {"duration": 60}})
    assert found and all("No event had happened" in detail for *_, detail in found)
