"""The dispatcher's answer to each kind of event."""

import pandas as pd
import pytest

import roadclock as rc
from roadclock.core.clock import format_clock, parse_clock
from tests.dispatch.town import HOUR, QUICK, Town, point, request, roads, streets, town, violations

TRIPS = [
    request("A", 10, 250, pickup_time="09:00"),
    request("B", 240, 20, pickup_time="09:50"),
    request("C", 30, 200, pickup_time="10:40"),
]


def small_day(vans=2, rules="mta"):
    trips = pd.DataFrame(TRIPS)
    fleet = pd.DataFrame(
        [{"vehicle_id": "van", "depot": "yard", **point(150), "count": vans, "ambulatory": 4}]
    )
    return Town(roads(), trips, fleet, rc.solve(roads(), trips, fleet, rules, iterations=50, threads=1))


@pytest.fixture(scope="module")
def day():
    own = small_day()
    assert own.plan.summary["vehicles"] == 1
    return own


@pytest.fixture
def dispatcher(day):
    return rc.Dispatcher(*day, **QUICK)


def call(plan, kind, trip=""):
    [row] = plan.stops.query("kind == @kind and trip_id == @trip").to_dict("records")
    return row


def status(dispatcher, trip):
    return dispatcher.trips.set_index("trip_id").loc[trip, "status"]


def finish(dispatcher, day):
    dispatcher.advance("30:00")
    driven = dispatcher.plan()
    assert violations(day, driven) == []
    return driven


def test_it_follows_the_clock(dispatcher, day):
    pickup, dropoff = (call(dispatcher.plan(), kind, "A") for kind in ("pickup", "dropoff"))
    seen = []
    for time in (
        6 * HOUR,
        pickup["arrival_s"] - 60,
        pickup["start_s"] + 60,
        dropoff["start_s"] + 60,
        20 * HOUR,
    ):
        dispatcher.advance(time)
        van = dispatcher.vehicles.set_index("vehicle_id").loc[pickup["vehicle_id"]]
        seen.append((van["status"], van["trips_aboard"], status(dispatcher, "A")))
    assert seen == [
        ("at_depot", 0, "booked"),
        ("driving", 0, "booked"),
        ("serving", 1, "aboard"),
        ("serving", 0, "served"),
        ("finished", 0, "served"),
    ]
    assert finish(dispatcher, day).summary["cost"]["total"] == pytest.approx(
        day.plan.summary["cost"]["total"], abs=1
    )


def test_a_quote_holds_nothing_and_its_offers_can_be_booked(day):
    asked = request("D", 77, 133, pickup_time="11:15")
    for number in range(3):
        dispatcher = rc.Dispatcher(*day, **QUICK)
        dispatcher.advance("08:05")
        before = dispatcher.plan()
        offers = dispatcher.quote(**asked)
        pd.testing.assert_frame_equal(dispatcher.plan().stops, before.stops)
        assert list(offers["pickup_time"]) == ["11:15", "11:30", "11:00"]
        offer = offers.iloc[number]
        assert dispatcher.book("08:05", **asked | {"pickup_time": offer["pickup_time"]}).outcome == "booked"
        rise = dispatcher.plan().summary["cost"]["total"] - before.summary["cost"]["total"]
        assert rise == pytest.approx(offer["cost"], abs=1.5)
        assert call(finish(dispatcher, day), "pickup", "D")["start_s"] >= parse_clock(offer["pickup_time"])


def test_a_full_fleet_offers_other_times_refuses_a_booking_and_sends_a_request_by_taxi():
    day = small_day(vans=1, rules="ada")
    dispatcher = rc.Dispatcher(*day, rules="ada", **QUICK)
    asked = request("D", 290, 5, pickup_time="10:20", private="yes", service_min=20)
    offers = dispatcher.quote(**asked)
    assert len(offers) and (offers["shift_min"] != 0).all() and offers["shift_min"].abs().max() <= 60
    assert dispatcher.book("07:00", **asked).outcome == "refused" and len(dispatcher.trips) == 3
    assert dispatcher.send("07:00", "request", **asked).outcome == "taxi"


def test_a_trip_that_no_vehicle_could_ever_take_gets_its_reason(dispatcher, day, caplog):
    far = request("far", 1, 2, pickup_time="11:00") | {"pickup_lon": -41.0}
    assert dispatcher.quote(**far).empty and "pickup is off the network" in caplog.text
    assert dispatcher.send("07:00", "request", **far).outcome == "rejected"
    answer = dispatcher.send("07:00", "request", **request("chair", 1, 2, pickup_time="11:00", wheelchair=1))
    assert answer[:2] == ("taxi", "no vehicle has a place for 1 wheelchair rider")
    assert list(finish(dispatcher, day).unserved["outcome"]) == ["rejected", "taxi"]


def test_the_insertion_policy_assigns_a_request_at_the_next_tick(day):
    dispatcher = rc.Dispatcher(*day, policy="insertion", tick=20)
    assert (
        dispatcher.send("08:01", "request", **request("D", 77, 133, pickup_time="11:15")).outcome == "pending"
    )
    dispatcher.advance("08:19")
    assert status(dispatcher, "D") == "pending"
    dispatcher.advance("08:20")
    assert status(dispatcher, "D") == "booked"


def test_a_no_show_costs_five_minutes_and_no_dropoff(dispatcher, day):
    dispatcher.send(call(dispatcher.plan(), "pickup", "B")["start_s"] + 30, "no_show", trip_id="B")
    driven = finish(dispatcher, day)
    stood = call(driven, "no_show", "B")
    assert stood["departure_s"] - stood["start_s"] == pytest.approx(300)
    assert list(driven.stops.query("trip_id == 'B'")["kind"]) == ["no_show"]


def test_a_vehicle_on_its_way_to_a_cancelled_trip_still_goes_there(dispatcher, day):
    dispatcher.advance("09:10")
    planned = call(dispatcher.plan(), "pickup", "A")
    dispatcher.send("09:10", "cancel", trip_id="A")
    stood = call(finish(dispatcher, day), "cancelled", "A")
    assert stood["arrival_s"] == stood["departure_s"] == pytest.approx(planned["arrival_s"], abs=5)


def test_a_wait_that_a_cancellation_would_leave_too_long_is_repaired():
    rules = {"limits": {"wait": 5, "pickup_delay": 0}}
    day = small_day(rules=rules)
    assert day.plan.summary["vehicles"] == 1
    for policy in ("lns", "insertion"):
        driven = rc.simulate(
            *day,
            pd.DataFrame([{"time": "06:00", "event": "cancel", "trip_id": "B"}]),
            rules=rules,
            policy=policy,
            **QUICK,
        )
        assert driven.summary["vehicles"] == 2 and driven.summary["breaches"] == {}


def test_lateness_behind_a_closure_is_recorded_and_drops_no_one():
    day = small_day(vans=1)
    dispatcher = rc.Dispatcher(*day, **QUICK)
    time = call(dispatcher.plan(), "pickup", "A")["departure_s"] + 60
    assert dispatcher.send(time, "closure", **point(250), minutes=120).outcome == "applied"
    driven = finish(dispatcher, day)
    assert call(driven, "dropoff", "A")["arrival_s"] >= time + 2 * HOUR
    assert driven.summary["served"] == 3
    late = call(driven, "pickup", "B")
    assert late["breach"] == "delay" and late["late_s"] == pytest.approx(
        late["start_s"] - parse_clock("10:20")
    )


def test_a_closure_moves_later_trips_to_a_vehicle_that_can_be_on_time(dispatcher, day):
    dispatcher.send(
        call(dispatcher.plan(), "pickup", "A")["departure_s"] + 60, "closure", **point(250), minutes=120
    )
    assert finish(dispatcher, day).summary["breaches"] == {}


def test_new_speeds_change_the_expected_times_of_the_whole_day(dispatcher):
    def ride():
        plan = dispatcher.plan()
        return call(plan, "dropoff", "C")["arrival_s"] - call(plan, "pickup", "C")["departure_s"]

    usual, slow = ride(), pd.DataFrame([{"time": "00:00", "minor": 0.15, "major": 0.15, "highway": 0.15}])
    dispatcher.set_speeds("06:00", factors=slow)
    assert (
        ride() == pytest.approx(call(dispatcher.plan(), "dropoff", "C")["direct_s"], rel=0.1)
        and ride() > 1.5 * usual
    )
    dispatcher.set_speeds("06:01")
    assert ride() == pytest.approx(usual, rel=0.05)


def test_a_reported_position_puts_the_vehicle_there(dispatcher, day):
    pickup = call(dispatcher.plan(), "pickup", "A")
    time = pickup["departure_s"] + 60
    assert (
        dispatcher.send(time, "position", vehicle_id=pickup["vehicle_id"], **point(250)).outcome == "applied"
    )
    assert call(finish(dispatcher, day), "dropoff", "A")["arrival_s"] == pytest.approx(time)


def test_awaited_arrivals_hold_a_vehicle_until_it_reports(day):
    dispatcher = rc.Dispatcher(*day, await_arrivals=True, **QUICK)
    van = call(day.plan, "pickup", "A")["vehicle_id"]
    dispatcher.advance("09:44")
    assert status(dispatcher, "A") == "booked"
    dispatcher.send("09:45", "arrival", vehicle_id=van)
    dispatcher.advance("09:46")
    assert status(dispatcher, "A") == "aboard" and call(dispatcher.plan(), "pickup", "A")["late_s"] == 900


@pytest.mark.parametrize("vans", [1, 2])
def test_after_a_breakdown_riders_are_collected_and_reassigned_or_else_get_taxis(vans):
    day = small_day(vans)
    dispatcher = rc.Dispatcher(*day, **QUICK)
    pickup = call(dispatcher.plan(), "pickup", "A")
    answer = dispatcher.send(pickup["departure_s"] + 120, "breakdown", vehicle_id=pickup["vehicle_id"])
    assert "1 aboard and 2 waiting" in answer.detail
    driven = finish(dispatcher, day)
    if vans == 1:
        assert list(driven.unserved["cause"]) == ["breakdown"] * 3
    else:
        wreck, rescue = call(driven, "breakdown"), call(driven, "transfer", "A")
        assert driven.summary["served"] == 3 and (rescue["lon"], rescue["lat"]) == (
            wreck["lon"],
            wreck["lat"],
        )
        assert wreck["lon"] != pickup["lon"]


def test_an_event_for_an_unknown_or_finished_trip_changes_nothing(dispatcher):
    dispatcher.advance(call(dispatcher.plan(), "pickup", "B")["departure_s"] + 1)
    before, now = dispatcher.plan(), dispatcher.clock
    answers = [
        dispatcher.send(now, "cancel", trip_id="Z"),
        dispatcher.send(now, "cancel", trip_id="A"),
        dispatcher.send(now, "no_show", trip_id="B"),
        dispatcher.send(now, "request", **TRIPS[0]),
        dispatcher.send(now, "breakdown", vehicle_id="bus"),
        dispatcher.send(now, "closure", lon=-41, lat=35, minutes=10),
    ]
    assert {answer.outcome for answer in answers} == {"refused"}
    assert [answer.detail for answer in answers[:3]] == [
        "there is no trip Z",
        "trip A has been served",
        "trip B is aboard",
    ]
    pd.testing.assert_frame_equal(dispatcher.plan().stops, before.stops)


def test_an_event_sent_twice_counts_once(dispatcher):
    row = {"time": "08:00", "event": "request", **request("D", 77, 133, pickup_time="11:15")}
    first = dispatcher.send(**row)
    dispatcher.advance("09:00")
    assert dispatcher.send(**row) == first._replace(repeated=True) and len(dispatcher.trips) == 4
    slow = {"event": "speeds", "road_class": "all", "factor": 0.5, "minutes": 60, "event_id": "jam"}
    assert [dispatcher.send(time, **slow).repeated for time in ("09:00", "09:05")] == [False, True]


def test_an_event_id_that_is_used_again_with_other_cells_is_refused(dispatcher, day):
    first, other = (request(name, 77, 133, pickup_time="11:15", event_id="call 1") for name in "DE")
    assert dispatcher.book("08:00", **first).outcome == "booked"
    for answer in (dispatcher.book("08:01", **other), dispatcher.send("08:02", "request", **other)):
        assert answer.outcome == "refused" and "call 1" in answer.detail and "trip_id" in answer.detail
    assert dispatcher.send("08:03", "cancel", trip_id="A", event_id="call 1").outcome == "refused"
    assert dispatcher.book("08:04", **first).repeated
    assert finish(dispatcher, day).summary["served"] == 4


def test_a_refused_booking_and_a_late_no_show_pass_the_check(dispatcher, day):
    trip = request("D", 77, 133, pickup_time="11:15")
    assert dispatcher.book("08:00", **trip, wheelchair=1).outcome == "refused"
    assert dispatcher.book("08:01", **trip).outcome == "booked"
    assert dispatcher.send("10:30", "no_show", trip_id="A").outcome == "refused"
    events = finish(dispatcher, day).events
    assert events["outcome"].tolist() == ["refused", "booked", "refused"]
    assert events["firm"].tolist()[:2] == ["yes", "yes"]


def test_an_event_that_comes_late_is_checked_from_when_it_took_effect(dispatcher, day):
    dispatcher.advance("10:20")
    assert dispatcher.send("08:00", "closure", **point(250), minutes=200).outcome == "applied"
    assert dispatcher.send("08:30", "cancel", trip_id="A").outcome == "refused"
    assert finish(dispatcher, day).events["took_effect"].tolist() == ["10:20", "10:20"]


def test_late_events_of_a_given_table_are_checked_in_the_order_in_which_they_came(dispatcher, day):
    rows = [
        {"time": "07:30", "event": "no_show", "trip_id": "A", "event_id": "same"},
        {"time": "07:00", "event": "cancel", "trip_id": "B", "event_id": "same"},
    ]
    dispatcher.advance("08:00")
    assert [dispatcher.send(**row).outcome for row in rows] == ["applied", "refused"]
    assert violations(day, finish(dispatcher, day), pd.DataFrame(rows)) == []


def test_a_day_of_awaited_arrivals_passes_the_check_and_repeats(day):
    dispatcher = rc.Dispatcher(*day, await_arrivals=True, **QUICK)
    van = call(day.plan, "pickup", "A")["vehicle_id"]
    for minutes in range(0, 600, 7):
        dispatcher.advance(8 * HOUR + 60 * minutes)
        for name in dispatcher.vehicles.query("status == 'driving'")["vehicle_id"] if minutes % 3 else ():
            assert dispatcher.send(dispatcher.clock, "arrival", vehicle_id=name).outcome == "applied"
    driven = finish(dispatcher, day)
    assert driven.events.loc[0, ["vehicle_id", "stop"]].tolist() == [van, "pickup A"]
    pd.testing.assert_frame_equal(rc.simulate(*day, driven.events, **QUICK).stops, driven.stops)


@pytest.mark.parametrize(("pickup", "closed"), [("00:40", "23:30"), ("24:40", "00:00")])
def test_a_closure_does_not_repeat_a_day_before_or_after(day, pickup, closed):
    trips = pd.DataFrame([request("A", 10, 250, pickup_time=pickup)])
    own = Town(roads(), trips, day.fleet, rc.solve(roads(), trips, day.fleet, iterations=10, threads=1))
    dispatcher = rc.Dispatcher(*own, **QUICK)
    assert dispatcher.send(closed, "closure", **point(250), minutes=170).outcome == "applied"
    arrivals = [call(plan, "dropoff", "A")["arrival_s"] for plan in (finish(dispatcher, own), own.plan)]
    assert arrivals[0] == pytest.approx(arrivals[1], abs=45)


def test_the_price_of_a_move_keeps_trips_on_their_vehicles():
    network, trips, fleet, _ = town()
    poor = rc.solve(network, trips, fleet, method="hsi", threads=1)
    quiet = pd.DataFrame(columns=["time", "event"])
    free, dear = (
        rc.simulate(network, trips, fleet, poor, quiet, move_cost=price, **QUICK) for price in (0, 10_000)
    )
    assert dear.summary["moved"] == 0 < free.summary["moved"]
    assert free.summary["cost"]["total"] < dear.summary["cost"]["total"]


def test_more_requests_than_the_table_has_room_for(day):
    dispatcher = rc.Dispatcher(*day[:2], day.fleet.assign(count=30), day.plan, policy="insertion", tick=60)
    for number in range(40):
        trip = request(
            f"N{number}",
            7 * number,
            len(streets().blocks) - number,
            pickup_time=format_clock(9 * HOUR + 600 * number),
        )
        assert dispatcher.book("05:00", **trip).outcome == "booked"
    assert finish(dispatcher, day._replace(fleet=day.fleet.assign(count=30))).summary["served"] == 43


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "best"}, "lns or insertion"),
        ({"tick": 0}, "tick must be"),
        ({"move_cost": -1}, "move_cost"),
    ],
)
def test_bad_settings_are_refused(day, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Dispatcher(*day, **options)


def test_a_plan_of_other_trips_or_one_that_overloads_a_vehicle_is_refused(day):
    with pytest.raises(rc.InputError, match="none of the trips"):
        rc.Dispatcher(*day[:3], town().plan)
    network, trips, fleet, plan = day
    with pytest.raises(rc.InputError, match="cannot be driven"):
        rc.Dispatcher(
            network,
            trips.assign(vehicle_id=({"van-1", "van-2"} - set(plan.stops["vehicle_id"])).pop()),
            fleet,
            plan,
        )
