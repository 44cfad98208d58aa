"""What holds for any stream of events."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadclock as rc
from roadclock.core.clock import parse_clock
from tests.dispatch.live_days import night_town, random_steps, run_live
from tests.dispatch.town import HOUR, QUICK, random_events, table, town, violations

seeds, policies = st.integers(0, 10**6), st.sampled_from(["lns", "insertion"])
days = st.sampled_from([(20, "mta", 60), (20, "ada", 60), (20, "mta", 1)])
TIMES = ["vehicle_id", "sequence", "kind", "trip_id", "arrival_s", "start_s", "departure_s", "lon", "lat"]


@settings(max_examples=10)
@given(seeds, policies, days, st.sampled_from([0, 0, 0.5]))
def test_a_driven_day_passes_the_check_and_drops_no_rider(seed, policy, day, gap):
    own, rules = town(*day), day[1]
    events = table(random_events(own, seed))
    driven = rc.simulate(*own, events, rules=rules, policy=policy, speed_gap=gap, seed=seed, **QUICK)
    assert violations(own, driven, events, rules=rules) == []
    promised = {*own.plan.stops["trip_id"], *driven.events.query("outcome == 'booked'")["trip_id"]}
    taxis = driven.unserved.query("outcome == 'taxi' and cause != 'breakdown'")
    assert not promised & set(taxis["trip_id"])


@pytest.mark.parametrize("seed", range(6))
def test_a_live_day_that_is_reopened_passes_the_check(seed, tmp_path):
    rules, policy = ("mta", "mta", "ada")[seed % 3], ("lns", "insertion")[seed % 2]
    own = night_town(rules)
    steps = random_steps(own, seed)
    driven = run_live(own, steps, tmp_path / "day.db", (5 + seed, 20 + 2 * seed), policy=policy, seed=seed)
    assert {"applied", "refused"} < set(driven.events["outcome"])
    assert violations(own, driven, rules=rules) == []
    assert violations(own, driven, table(steps), rules=rules) == []


@pytest.mark.parametrize(("seed", "policy"), [(0, "lns"), (1, "insertion")])
def test_a_live_days_own_events_repeat_it_refusals_included(seed, policy, tmp_path):
    own = night_town()
    driven = run_live(own, random_steps(own, seed), None, policy=policy, seed=seed)
    assert {"request", "no_show"} <= set(driven.events.query("outcome == 'refused'")["event"])
    driven.save(tmp_path)
    assert violations(own, tmp_path) == []
    again = rc.simulate(*own, tmp_path / "events.csv", policy=policy, seed=seed, **QUICK)
    for name in ("stops", "unserved", "events"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(driven, name), check_exact=True)


@settings(max_examples=6)
@given(seeds, policies, days)
def test_the_past_never_changes_and_no_vehicle_is_diverted(seed, policy, day):
    own = town(*day)
    dispatcher = rc.Dispatcher(*own, rules=day[1], policy=policy, seed=seed, **QUICK)
    rows = random_events(own, seed) + [{"time": f"{hour}:05"} for hour in range(5, 27)]
    vehicles = dispatcher._day.vehicles
    for row in sorted(rows, key=lambda row: parse_clock(row["time"])):
        before, then = list(vehicles), dispatcher.clock
        dispatcher.send(**row) if "event" in row else dispatcher.advance(row["time"])
        for old, new in zip(before, vehicles, strict=True):
            assert new.past[: len(old.past)] == old.past
            assert all(call.departure >= then for call in new.calls[len(old.past) :] if call != old.call)
            later = [call for call in new.calls[len(old.past) :] if call.kind != "position"]
            if old.call and later[0].kind != "breakdown":
                assert later[0][1:4] == old.call[1:4]  # the same trip and place
                assert old.status != "serving" or later[0].start == old.call.start
            aboard = {call.trip for call in old.past if call.kind in ("pickup", "transfer")}
            dropped = {call.trip for call in new.calls if call.kind == "dropoff"}
            assert new.status == "broken_down" or aboard <= dropped
    assert set(dispatcher.trips["status"]) <= {"served", "taxi", "cancelled", "no_show", "rejected"}


@settings(max_examples=5)
@given(seeds, policies, st.sampled_from([0, 0.25]), st.sampled_from([9, 11, 13]))
def test_the_morning_is_the_same_whatever_the_afternoon_brings(seed, policy, gap, noon):
    own = town()
    morning = random_events(own, seed, 8, (5, noon - 0.1))
    days = [
        rc.simulate(*own, table(morning + afternoon), policy=policy, speed_gap=gap, seed=seed, **QUICK)
        for afternoon in ([], random_events(own, seed + 1, 15, (noon, 20), prefix="A"))
    ]
    one, other = (
        day.stops.loc[day.stops["departure_s"] < noon * HOUR, TIMES].reset_index(drop=True) for day in days
    )
    assert len(one) > 5 and not days[0].stops.equals(days[1].stops)
    pd.testing.assert_frame_equal(one, other, check_exact=True)
