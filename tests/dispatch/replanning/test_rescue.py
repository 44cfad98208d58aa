"""Riders who are aboard when their vehicle breaks down come before all others."""

import pandas as pd
import pytest

import roadclock as rc
from tests.dispatch.town import QUICK, Town, point, request, roads, violations

MINUTE = 60


def van(name, place, **columns):
    return {"vehicle_id": name, "depot": name, **point(place), "ambulatory": 4, "wheelchair": 1} | columns


def at(time):
    return {"pickup_earliest": time, "pickup_latest": time}


def break_down(others, trips=(), rules="mta"):
    """Strand A, in a wheelchair, just after the pickup. Return the day, its dispatcher and the answer."""
    stranded = request("A", 10, 250, **at("09:00"), ambulatory=0, wheelchair=1)
    trips, fleet = pd.DataFrame([stranded, *trips]), pd.DataFrame([van("first", 10, fixed_cost=0), *others])
    day = Town(roads(), trips, fleet, rc.solve(roads(), trips, fleet, rules, iterations=50, threads=1))
    dispatcher = rc.Dispatcher(*day, rules=rules, **QUICK)
    pickup = stop(dispatcher, "pickup", "A")
    assert pickup["vehicle_id"] == "first"
    return day, dispatcher, dispatcher.send(pickup["departure_s"] + 30, "breakdown", vehicle_id="first")


def stop(dispatcher, kind, trip=""):
    [row] = dispatcher.plan().stops.query("kind == @kind and trip_id == @trip").to_dict("records")
    return row


def wait_of_rider(dispatcher):
    return stop(dispatcher, "transfer", "A")["start_s"] - stop(dispatcher, "breakdown")["start_s"]


def finish(dispatcher, day, rules="mta"):
    dispatcher.advance("30:00")
    assert violations(day, dispatcher.plan(), rules=rules) == []
    return dispatcher.trips.set_index("trip_id")


def test_the_vehicle_that_can_come_soonest_is_sent_and_the_answer_says_how_long_that_takes():
    day, dispatcher, answer = break_down(
        [van("cheap", 11, shift_start="09:28", fixed_cost=10), van("prompt", 12, fixed_cost=300)]
    )
    wait = wait_of_rider(dispatcher)
    assert stop(dispatcher, "transfer", "A")["vehicle_id"] == "prompt" and wait < 10 * MINUTE
    assert f"A waits {-(-wait // MINUTE):.0f} min for prompt" in answer.detail
    finish(dispatcher, day)
    assert wait_of_rider(dispatcher) == pytest.approx(wait, abs=5)


@pytest.mark.parametrize("rules", ["mta", "ada"])
def test_a_trip_that_has_not_begun_makes_way(rules):
    long_ride = request("B", 12, 290, **at("09:15"), private="yes", service_min=25, vehicle_id="busy")
    day, dispatcher, answer = break_down([van("busy", 12)], [long_ride], rules)
    assert wait_of_rider(dispatcher) < 10 * MINUTE
    late = stop(dispatcher, "pickup", "B")["late_s"]
    assert f"Trip B makes way, and goes by busy, {-(-late // MINUTE):.0f} min late" in answer.detail
    assert list(finish(dispatcher, day, rules)["status"]) == ["served", "served"]


def test_a_rider_whom_no_vehicle_reaches_in_half_an_hour_gets_a_taxi():
    day, dispatcher, answer = break_down([van("later", 12, shift_start="10:15")])
    assert "A needs a taxi now, since no vehicle can come within 30 min" in answer.detail
    assert finish(dispatcher, day).loc["A", "status"] == "taxi"
    assert list(dispatcher.plan().unserved["cause"]) == ["breakdown"]


def test_a_later_booking_does_not_put_off_the_rescue():
    _, dispatcher, _ = break_down([van("other", 12, shift_start="09:15")])
    wait, now = wait_of_rider(dispatcher), dispatcher.clock
    dispatcher.book(now, **request("B", 12, 11, **at("09:15")))
    assert wait_of_rider(dispatcher) <= wait + MINUTE
