"""Planning an agency's day: random days against the checker, and promises from one plan to the next."""

import logging

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from roadclock.solver.model.effort import Effort
from roadclock.solver.planner import plan_day
from tests.solver.days import RUSH_HOURS, Plane, agency_day, problem_of, trip, vehicle, violations

PLANE = Plane(np.random.default_rng(0).uniform(0, 15, (12, 2)), RUSH_HOURS)
STREET = Plane(np.arange(0, 61, 5))  # place n is 5 n minutes from the depot
WINDOW = ["promised_from_s", "promised_until_s"]


def planned(trips, fleet, rules="agency", times=STREET, seed=0, **earlier):
    problem = problem_of(times, trips, fleet, rules)
    record = plan_day(problem, Effort(iterations=300, seed=seed, threads=1), **earlier)
    assert violations(problem, record) == []
    return record


def pickups(record):
    return record.stops.query("kind == 'pickup'").set_index("trip_id")


def appointments(count, seed=0):
    random = np.random.default_rng(seed)
    return [
        trip(f"T{seed}-{number}", *(1 + random.permutation(8)[:2]), rider_id=f"R{seed}-{number}")
        | {"dropoff_time": f"{8 + number % 3}:{15 * (number % 4):02}"}
        for number in range(count)
    ]


def check_random_day(seed, preset):
    trips, fleet, rules = agency_day(seed, 14, preset)
    rules["windows"]["keep_promises"] = True
    first = planned(trips, fleet, rules, PLANE)
    again = planned(trips, fleet, rules, PLANE, seed=1, start=first)
    before, after = (
        pickups(first).reindex(columns=WINDOW),
        pickups(again).reindex(columns=[*WINDOW, "promise"]),
    )
    was_late = (pickups(first)["start_s"] > before["promised_until_s"] + 0.002).any()
    seated = after[~(was_late & (after["promise"] == "changed"))].index.intersection(before.index)
    np.testing.assert_array_equal(before.loc[seated], after.loc[seated, WINDOW])
    assert was_late or set(before.dropna().index) <= set(seated)
    return first, again


@settings(max_examples=12)
@example(28, "agency")
@example(168, "agency")
@example(69, "mta")
@example(63, "agency")
@example(65, "mta")
@given(st.integers(0, 10**6), st.sampled_from(["agency", "agency", "mta"]))
def test_a_random_day_passes_the_check_and_a_promise_that_its_plan_keeps_never_moves(seed, preset):
    check_random_day(seed, preset)


def test_going_on_from_a_plan_keeps_every_promise_and_marks_the_new_ones():
    fleet, trips = [vehicle(count=12)], appointments(20)
    first = planned(trips, fleet)
    again = planned(trips + appointments(10, seed=1), fleet, seed=1, start=first)
    pd.testing.assert_frame_equal(pickups(again).loc[pickups(first).index, WINDOW], pickups(first)[WINDOW])
    assert pickups(again)["promise"].value_counts().to_dict() == {"kept": 20, "new": 10}
    free = planned(trips + appointments(10, seed=1), fleet, "ada", seed=1, start=first)
    assert (pickups(free)["promise"] == "changed").any()


def test_a_promise_that_no_vehicle_can_keep_gets_the_nearest_window(caplog):
    told = [trip("A", 2, 4, pickup_time="08:00", promised_from="08:00", promised_until="08:30")]
    with caplog.at_level(logging.WARNING):
        pickup = pickups(planned(told, [vehicle(shift_start="08:32")])).loc["A"]
    assert (pickup["promise"], pickup["promised_until_s"]) == ("changed", 8.75 * 3600)
    assert "it was 08:00 to 08:30, which no vehicle could keep" in pickup["promise_reason"]
    assert "These promises have changed" in caplog.text
    assert planned(told, [vehicle(shift_start="12:00")]).unserved["outcome"].tolist() == ["taxi"]


def test_a_promise_follows_an_appointment_that_has_moved():
    first = planned([trip("A", 2, 4, dropoff_time="09:00")], [vehicle()])
    pickup = pickups(planned([trip("A", 2, 4, dropoff_time="14:00")], [vehicle()], start=first)).loc["A"]
    assert pickup["promise"] == "changed" and pickup["promised_from_s"] > 12 * 3600


def test_standing_orders_keep_the_templates_windows_under_other_ids():
    fleet, usual = [vehicle(count=12)], appointments(16)
    monday = planned(usual + appointments(8, seed=1), fleet)
    again = [row | {"trip_id": f"W{row['trip_id']}"} for row in usual] + appointments(8, seed=2)
    names = [row["trip_id"] for row in usual]

    def kept(record, columns):
        then, now = (
            pickups(monday).loc[names, columns],
            pickups(record).loc[[f"W{name}" for name in names], columns],
        )
        return (then.to_numpy() == now.to_numpy()).all(axis=1).sum()

    with_template, without = planned(again, fleet, template=monday), planned(again, fleet)
    assert kept(with_template, WINDOW) == 16 > kept(without, WINDOW)
    assert kept(with_template, ["vehicle_id"]) > kept(without, ["vehicle_id"])


def test_twelve_residents_board_one_bus_in_seven_and_a_half_minutes():
    residents = [trip(f"R{number}", 1, 2, dropoff_time="09:00") for number in range(12)]
    record = planned(residents, [vehicle(count=2, ambulatory=14)])
    boarding = pickups(record)
    assert record.stops["kind"].tolist()[1:-1] == ["pickup"] * 12 + ["dropoff"] * 12
    assert (boarding["departure_s"] - boarding["start_s"]).sum() == pytest.approx(450)


def test_one_van_waits_for_a_return_and_a_short_run_takes_no_lunch():
    there_and_back = [trip("AM", 1, 2, dropoff_time="09:00"), trip("PM", 2, 1, pickup_time="11:00")]
    assert planned(there_and_back, [vehicle()]).summary["served"] == 2
    lunch = vehicle(
        break_min=30, break_earliest="11:00", break_latest="14:00", shift_start="05:30", shift_end="15:00"
    )
    short = [
        trip("A", 1, 2, pickup_earliest="10:50", pickup_latest="11:00"),
        trip("B", 2, 1, pickup_time="14:10"),
    ]
    assert "break" in set(planned(short, [lunch]).stops["kind"])
    assert "break" not in set(planned(short, [lunch | {"break_after_hours": 6}]).stops["kind"])


@pytest.mark.parametrize(("rules", "stay"), [("mta", 0), ("agency", 900)])
def test_a_second_leg_follows_the_first_on_whichever_vehicle(rules, stay):
    legs = [
        trip("leg1", 0, 5, pickup_time="09:00", rider_id="R"),
        trip("leg2", 5, 7, pickup_time="09:30", rider_id="R"),
    ]
    others = [trip("other", 1, 4, pickup_time="09:25"), trip("third", 5, 7, pickup_time="09:25")]
    stops = planned(legs + others, [vehicle("west"), vehicle("east", 7)], rules).stops.set_index(
        ["trip_id", "kind"]
    )
    assert stops["start_s"]["leg2", "pickup"] >= stops["departure_s"]["leg1", "dropoff"] + stay


def test_a_return_before_its_outward_trip_is_named_and_a_clash_is_rejected(caplog):
    out = trip("out", 1, 8, dropoff_time="09:00", rider_id="R")
    with caplog.at_level(logging.WARNING):
        planned([out, trip("back", 8, 1, pickup_time="02:00", rider_id="R")], [vehicle(count=2)])
    assert "back and out: the first leaves the place of the second's later appointment" in caplog.text
    record = planned([out, trip("next", 1, 9, dropoff_time="09:10", rider_id="R")], [vehicle(count=2)])
    assert record.unserved[["trip_id", "outcome", "cause"]].to_numpy().tolist() == [
        ["next", "rejected", "rider_clash"]
    ]
