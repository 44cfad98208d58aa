"""Simulated days: their events, their true speeds, and that they repeat."""

import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from roadclock.core.clock import parse_clock
from roadclock.data.model.plan import plan_record
from roadclock.data.readers.rules_file import load_rules
from roadclock.dispatch.simulation.random_events import Rates, generate_events
from roadclock.dispatch.simulation.simulator import with_gap
from roadclock.dispatch.state.day import Incident
from roadclock.dispatch.state.incidents import under
from roadclock.network.speeds.curves import factors_at
from tests.dispatch.town import HOUR, QUICK, roads, table, town, violations

BUSY = {"requests": 0.3, "cancellations": 0.1, "no_shows": 0.1, "closures": 5}


def factors(network, time):
    return factors_at(network.profiles, np.array([time]))[network.timing.profile, 0]


def test_a_seed_repeats_exactly_on_any_threads_and_from_its_own_events():
    one, other, third = (
        rc.simulate(*town(), generate=BUSY, speed_gap=0.25, **QUICK | options)
        for options in ({"seed": 1}, {"seed": 1, "threads": 2}, {"seed": 2})
    )
    again = rc.simulate(*town(), one.events, speed_gap=0.25, seed=1, **QUICK)
    for same in (other, again):
        pd.testing.assert_frame_equal(one.stops, same.stops, check_exact=True)
        assert one.summary == same.summary
    assert not one.stops.equals(third.stops)


@pytest.mark.parametrize("rules", ["mta", "ada"])
def test_a_day_with_no_events_keeps_its_limits_and_its_cost(rules):
    own = town(20, rules)
    driven = rc.simulate(*own, table([]), rules=rules, **QUICK)
    assert violations(own, driven, rules=rules) == []
    assert driven.summary["cost"]["total"] <= own.plan.summary["cost"]["total"] * 1.01
    assert rules == "mta" or driven.stops["late_s"].max() < 5


def test_vehicles_meet_the_true_speeds_and_the_check_needs_them():
    own = town()
    slow = rc.load_network(
        roads(), factors=pd.DataFrame([[0, 0.15, 0.15, 0.15]], columns=["hour", "minor", "major", "highway"])
    )
    driven = rc.simulate(*own, table([]), true_network=slow, **QUICK)
    assert violations(own, driven, true_network=slow) == []
    assert driven.summary["served"] == own.plan.summary["served"]
    assert "travel_time" in {rule for *_, rule, _ in violations(own, driven, true_network=roads())}
    with pytest.raises(rc.InputError, match="true factors"):
        violations(own, driven)


def test_a_no_show_comes_to_light_at_the_call_whatever_its_time():
    trip = town().plan.stops.query("kind == 'pickup'")["trip_id"].iloc[3]
    early, late = (
        rc.simulate(*town(), table([{"time": time, "event": "no_show", "trip_id": trip}]), **QUICK)
        for time in ("00:00", "23:00")
    )
    pd.testing.assert_frame_equal(early.stops, late.stops)
    assert early.unserved.query("trip_id == @trip")["outcome"].tolist() == ["no_show"]


def test_a_no_show_takes_its_event_id_when_it_comes_to_light():
    first, last = town().plan.stops.query("kind == 'pickup'").sort_values("start_s")["trip_id"].iloc[[0, -1]]
    rows = [("01:00", "arrival", ""), ("12:00", "cancel", last), ("23:00", "no_show", first)]
    events = pd.DataFrame(rows, columns=["time", "event", "trip_id"]).assign(
        event_id="same", vehicle_id="van"
    )
    driven = rc.simulate(*town(), events, **QUICK)
    assert driven.events[["event", "outcome"]].to_numpy().tolist() == [
        ["no_show", "applied"],
        ["cancel", "refused"],
    ]
    assert violations(town(), driven, events) == []


def test_incidents_multiply_the_factors_of_their_roads_for_their_time_alone():
    closure, jam = Incident(8 * HOUR, 9 * HOUR, 0.0, 7), Incident(8.5 * HOUR, 25 * HOUR, 0.5, -1, "minor")
    network, minor = under(roads(), [closure, jam]), roads().roads.road_class.repeat(2) == 0
    for hour in (0.5, 7.9, 8, 8.7, 9, 23):
        expected = factors(roads(), hour * HOUR) * np.where(minor & (hour >= 8.5 or hour < 1), 0.5, 1)
        expected[14:16] *= not 8 <= hour < 9
        np.testing.assert_allclose(factors(network, hour * HOUR), expected)


def test_the_gap_is_even_over_its_range_and_changes_by_the_hour():
    gaps = [
        factors(with_gap(roads(), 0.5, 0), time) / factors(roads(), time) - 1
        for time in (8 * HOUR, 8.9 * HOUR, 9 * HOUR)
    ]
    assert np.percentile(gaps[0], [0, 25, 50, 75, 100]) == pytest.approx(
        [-0.5, -0.25, 0, 0.25, 0.5], abs=0.07
    )
    assert np.allclose(gaps[0], gaps[1]) and not np.allclose(gaps[0], gaps[2])


def test_drawn_events_follow_the_dissertations_shares():
    stops = town().plan.stops.query("kind == 'pickup'").sample(1000, replace=True, random_state=0)
    stops = stops.assign(trip_id=[f"N{number:04d}" for number in range(1000)])
    plan = plan_record(stops, [], {})
    events = generate_events(roads(), plan, Rates(requests=1, closures=1000), 0)
    events["hour"] = events["time"].map(parse_clock) / HOUR
    cancels, absent, requests, closures = (
        events.query("event == @kind", local_dict={"kind": kind})
        for kind in ("cancel", "no_show", "request", "closure")
    )
    assert (len(cancels), len(absent), len(requests)) == (50, 50, 1000)
    assert events["trip_id"].dropna().is_unique and not set(requests["trip_id"]) & set(stops["trip_id"])
    assert (
        cancels["hour"].to_numpy() <= stops.set_index("trip_id").loc[cancels["trip_id"], "start_s"] / HOUR - 1
    ).all()
    for rows, shares in ((requests, [0.3, 0.2, 0.2, 0.3]), (closures, [0.22, 0.2, 0.25, 0.33])):
        assert np.histogram(rows["hour"], [6, 9, 12, 15, 18])[0] / 1000 == pytest.approx(shares, abs=0.04)
    assert closures["minutes"].mean() == pytest.approx(17, abs=1)
    assert requests[["ambulatory", "wheelchair", "transferable"]].count().tolist() == pytest.approx(
        [500, 300, 200], abs=45
    )
    for column, notice, last in (("pickup_time", 0.5, 19), ("dropoff_time", 1, 20)):
        asked = requests[column].dropna().map(parse_clock) / HOUR
        assert asked.max() <= last and (asked - requests["hour"]).min() >= notice - 1e-3
    early = generate_events(roads(), plan, Rates(requests=1, early=True), 0).query("event == 'request'")
    assert early["time"].max() <= "06:20:00" and set(early["pickup_time"].dropna()) == set(
        requests["pickup_time"].dropna()
    )


def test_a_day_on_which_everyone_cancels_is_still_written(tmp_path):
    own = town()
    rows = [{"time": "01:00", "event": "cancel", "trip_id": trip} for trip in own.trips["trip_id"]]
    driven = rc.simulate(*own, table(rows), **QUICK)
    driven.save(tmp_path)
    assert driven.stops.empty and driven.summary["cost"]["total"] == 0
    assert violations(own, tmp_path) == []


def test_the_rules_are_the_plans_own_unless_others_are_given():
    assert rc.simulate(*town(20, "ada"), table([]), policy="insertion").summary["rules"] == "ada"


def test_rules_from_a_dictionary_stay_with_the_plan_through_its_folder(tmp_path):
    own = town()
    rules = {"preset": "ada", "limits": {"duration": np.inf}, "costs": {"vehicle": 1000}}
    rc.solve(*own[:3], rules, "hpi").save(tmp_path)
    with rc.Dispatcher(*own[:3], tmp_path, policy="insertion") as dispatcher:
        days = dispatcher.plan(), rc.simulate(*own[:3], tmp_path, table([]), policy="insertion")
    for driven in days:
        assert load_rules(driven.summary["rules"]) == load_rules(rules)
        assert driven.stops["late_s"].max() < 5
    assert "rules of its own" in (tmp_path / "report.html").read_text()


def test_a_driven_day_that_is_loaded_has_its_ticks_and_events(tmp_path):
    driven = rc.simulate(*town(), generate=BUSY, **QUICK)
    driven.save(tmp_path)
    loaded = rc.load_plan(tmp_path)
    pd.testing.assert_frame_equal(loaded.ticks, driven.ticks, check_dtype=False)
    assert loaded.ticks["seconds"].dtype == float
    assert loaded.events["outcome"].tolist() == driven.events["outcome"].tolist()
