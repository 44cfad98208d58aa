"""Each hand edit and each driver's report does what it says, and a refused one changes nothing."""

import pandas as pd
import pytest

import roadclock as rc
from roadclock.core.clock import format_clock, parse_clock
from tests.dispatch.agency_days import agency_town
from tests.dispatch.town import HOUR, QUICK, point, request, violations


@pytest.fixture
def desk():
    """A dispatcher, whose day must pass its check at the end."""
    dispatcher = rc.Dispatcher(*agency_town(), **QUICK)
    yield dispatcher
    dispatcher.advance("30:00")
    assert violations(agency_town(), dispatcher.plan(), rules="agency") == []


def trip(desk, name):
    return desk.trips.set_index("trip_id").loc[name]


def planned(name, kind="pickup"):
    return agency_town().plan.stops.query("trip_id == @name and kind == @kind").iloc[0]


def refuses(desk, words, time, event, **columns):
    desk.advance(time)
    before = desk.trips, desk.vehicles
    answer = desk.send(time, event, **columns)
    assert answer.outcome == "refused" and words in answer.detail
    pd.testing.assert_frame_equal(desk.trips, before[0])
    pd.testing.assert_frame_equal(desk.vehicles, before[1])


def breaches(desk, name):
    return " ".join(desk.plan().stops.query("trip_id == @name")["breach"]).split()


def add_spare(desk, time="05:00", **columns):
    return desk.send(time, "add_vehicle", vehicle_id="spare", **point(7), **{"ambulatory": 3} | columns)


def test_an_assigned_trip_stays_on_its_vehicle_however_dear_that_is(desk):
    assert add_spare(desk, wheelchair=1, transferable=1, fixed_cost=5000).outcome == "applied"
    answer = desk.send("05:01", "assign", trip_id="T002", vehicle_id="spare")
    assert (
        "spare calls at about" in answer.detail
        and f"off the route of {planned('T002')['vehicle_id']}" in answer.detail
    )
    desk.advance("30:00")
    assert trip(desk, "T002")[["status", "vehicle_id"]].tolist() == ["served", "spare"]


def test_an_assignment_that_makes_a_rider_late_needs_force_and_is_recorded(desk):
    add_spare(
        desk,
        wheelchair=1,
        transferable=1,
        shift_start=format_clock(planned("T002")["promised_until_s"] + 600),
    )
    refuses(desk, "the pickup of T002 is", "05:01", "assign", trip_id="T002", vehicle_id="spare")
    answer = desk.send("05:01", "assign", trip_id="T002", vehicle_id="spare", force=True)
    assert answer.outcome == "applied" and "This breaks limits: the pickup of T002 is" in answer.detail
    assert "delay" in breaches(desk, "T002")
    assert parse_clock(trip(desk, "T002")["promised_until"]) == planned("T002")["promised_until_s"]


def test_a_party_with_no_seats_needs_force_and_is_recorded(desk):
    refuses(desk, "has no seats", "05:00", "change", trip_id="T002", wheelchair=6)
    assert desk.send("05:00", "change", trip_id="T002", wheelchair=6, force="yes").outcome == "applied"
    assert "load" in breaches(desk, "T002")


def test_only_a_change_of_time_or_place_moves_a_promise(desk):
    was = trip(desk, "T001")["promised_from"]
    assert desk.send("05:00", "change", trip_id="T001", companions=1, notes="ring twice").outcome == "applied"
    assert trip(desk, "T001")["promised_from"] == was
    later = planned("T001", "dropoff")["appointment_s"] + HOUR
    assert "The promise is" in desk.send("05:01", "change", trip_id="T001", dropoff_time=later).detail
    assert trip(desk, "T001")["promised_from"] > was
    pickup = desk.plan().stops.query("trip_id == 'T001'").iloc[0]
    assert (
        pickup[["promise", "notes"]].tolist() == ["changed", "ring twice"] and was in pickup["promise_reason"]
    )


def test_a_change_that_makes_no_trip_or_overtakes_the_return_is_refused(desk):
    refuses(desk, "is before its pickup_time", "05:00", "change", trip_id="T001", pickup_time="23:00")
    refuses(desk, "off the network", "05:00", "change", trip_id="T001", pickup_lon=-41, pickup_lat=35)
    back = planned("T002")["promised_from_s"]
    late = {"dropoff_earliest": back + 1500, "dropoff_latest": back + 2400}
    refuses(
        desk,
        "would come after its rider's trip T002",
        "05:00",
        "change",
        trip_id="T001",
        **late,
        dropoff_time="clear",
    )
    refuses(
        desk,
        "would come before its rider's trip T001",
        "05:00",
        "change",
        trip_id="T002",
        pickup_time="06:00",
    )


def test_a_change_takes_a_space_type_and_a_message_names_what_is_mistyped(desk):
    desk.send("05:00", "change", trip_id="T002", space_type="WC")
    assert desk.plan().stops.query("trip_id == 'T002'")["party"].iloc[0] == "1 wheelchair"
    with pytest.raises(rc.InputError, match="Not recognised: pickup_tme"):
        desk.send("05:00", "change", trip_id="T002", pickup_tme="15:00")
    with pytest.raises(rc.InputError, match=r"no one depot is named 'Nrth'.*north, south"):
        desk.send("05:00", "add_vehicle", vehicle_id="spare", depot="Nrth", ambulatory=3)
    refuses(desk, "Name one of its runs: north-lift-1", "05:00", "delay", vehicle_id="101", minutes=5)
    refuses(desk, "its shift ends at 14:30", "05:00", "delay", vehicle_id="north-lift-1", minutes=600)


def test_a_trip_sent_by_taxi_stays_so_until_it_is_assigned(desk):
    assert desk.send("05:00", "to_taxi", trip_id="T004").outcome == "applied"
    desk.advance("09:00")
    assert trip(desk, "T004")["status"] == "taxi"
    assert desk.plan().unserved.set_index("trip_id").loc["T004", "cause"] == "dispatcher"
    add_spare(desk, "09:00", wheelchair=1, transferable=1)
    desk.send("09:00", "assign", trip_id="T004", vehicle_id="spare")
    assert trip(desk, "T004")["status"] == "booked"


@pytest.mark.parametrize(("name", "minutes"), [("T138", -20), ("T138", 10), ("T138", 100), ("T144", 0)])
def test_a_will_call_is_fetched_within_the_hour_of_its_call_and_never_before(desk, name, minutes):
    expected = planned("T138")["asked_s"] if name == "T138" else 16 * HOUR
    time = expected + 60 * minutes
    desk.advance(time)
    assert trip(desk, name)["status"] in ("booked", "will_call") and trip(desk, name)["promised_from"] == ""
    assert desk.send(time, "ready", trip_id=name).outcome == "applied"
    desk.advance("30:00")
    assert trip(desk, name)["status"] == "served"
    assert time <= parse_clock(trip(desk, name)["pickup"]) <= time + HOUR
    assert trip(desk, name)["promised_until"] == format_clock(time + HOUR)


def test_a_rider_who_has_not_arrived_cannot_be_ready(desk):
    refuses(desk, "has yet to arrive on trip T143", "05:00", "ready", trip_id="T144")
    refuses(desk, "is not a will-call", "05:00", "ready", trip_id="T002")


def test_a_cancellation_flags_the_return_and_reinstating_clears_it(desk):
    assert "flagged: T002" in desk.send("05:00", "cancel", trip_id="T001").detail
    assert trip(desk, "T002")[["status", "flag"]].tolist() == [
        "booked",
        "its rider's trip T001 was cancelled",
    ]
    assert desk.send("05:10", "reinstate", trip_id="T001").outcome == "applied"
    assert (trip(desk, "T001")["status"], trip(desk, "T002")["flag"]) == ("booked", "")
    refuses(desk, "neither cancelled nor a no-show", "05:11", "reinstate", trip_id="T001")


def test_a_no_show_who_turns_up_is_fetched_again(desk):
    assert "flagged: T002" in desk.send("05:00", "no_show", trip_id="T001").detail
    time = planned("T001")["promised_until_s"] + 600
    desk.advance(time)
    assert trip(desk, "T001")["status"] == "no_show"
    desk.send(time, "reinstate", trip_id="T001")
    desk.advance("30:00")
    assert desk.plan().stops.query("trip_id == 'T001'").sort_values("start_s")["kind"].tolist() == [
        "no_show",
        "pickup",
        "dropoff",
    ]


def test_a_delay_puts_off_a_pull_out_and_a_drive(desk):
    name = planned("T001")["vehicle_id"]

    def first_stops():
        return desk.plan().stops.set_index("vehicle_id").loc[name]

    desk.advance("03:00")
    leaves = first_stops()["departure_s"].iloc[0]
    assert "no sooner than" in desk.send("03:00", "delay", vehicle_id=name, minutes=4).detail
    assert first_stops()["departure_s"].iloc[0] >= leaves + 240
    while desk.vehicles.set_index("vehicle_id")["status"][name] != "driving":
        desk.advance(max(desk.clock, leaves) + 30)
    arrives = first_stops()["arrival_s"].iloc[1]
    desk.send(desk.clock, "delay", vehicle_id=name, minutes=7)
    assert first_stops()["arrival_s"].iloc[1] == pytest.approx(arrives + 420, abs=0.01)


def test_a_return_waits_for_a_rider_whom_another_vehicle_brings_late(desk):
    add_spare(desk)
    out = request("out", 3, 200, rider_id="X", dropoff_time="10:00", vehicle_id="spare")
    assert desk.book("05:00", **out).outcome == "booked"
    desk.book("05:00", **request("back", 200, 3, rider_id="X", pickup_time="10:20"))
    assert (
        desk.book("05:00", **request("clash", 200, 9, rider_id="X", pickup_time="10:21")).outcome == "refused"
    )
    while trip(desk, "out")["status"] != "aboard":
        desk.advance(max(desk.clock, 8 * HOUR) + 120)
    assert "the drop-off of out is" in desk.send(desk.clock, "delay", vehicle_id="spare", minutes=90).detail
    desk.advance("30:00")
    assert parse_clock(trip(desk, "back")["pickup"]) >= parse_clock(trip(desk, "out")["dropoff"]) + 15 * 60


def test_done_ends_a_stop_sooner_or_later_than_expected(desk):
    while trip(desk, "T001")["status"] != "aboard":
        desk.advance(max(desk.clock, planned("T001")["promised_from_s"]) + 20)
    name, time = trip(desk, "T001")["vehicle_id"], desk.clock
    assert "pickup T001 is done" in desk.send(time, "done", vehicle_id=name).detail
    assert desk.plan().stops.query("trip_id == 'T001'")["departure_s"].iloc[0] == time
    while (
        trip(desk, "T001")["status"] != "served"
        or desk.vehicles.set_index("vehicle_id")["status"][name] != "driving"
    ):
        desk.advance(desk.clock + 20)
    desk.send(desk.clock + 5, "done", vehicle_id=name)
    assert desk.clock in desk.plan().stops.query("vehicle_id == @name")["departure_s"].tolist()


def test_a_spare_needs_a_new_name_and_a_depot_on_the_roads(desk):
    taken = agency_town().fleet["vehicle_id"][0]
    refuses(desk, "already", "05:00", "add_vehicle", vehicle_id=taken, **point(7), ambulatory=3)
    refuses(desk, "off the network", "05:00", "add_vehicle", vehicle_id="far", lon=-41, lat=35, ambulatory=3)
    refuses(desk, "there is no vehicle", "05:00", "assign", trip_id="T001", vehicle_id="far")
