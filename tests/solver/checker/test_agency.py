"""For each rule of an agency's day, a plan written by hand that keeps it, and one that does not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from roadclock.core.clock import parse_clock
from roadclock.data.model.plan import plan_record
from roadclock.solver.checker.day import check_day
from tests.solver.checker.street import TRIPS, terms

# B joins A at the same door. C is A's way home, and has an appointment.
DAY = {
    "A": {"rider_id": "Ann"},
    "B": {"pickup_lon": 10, "dropoff_lon": 30, "dropoff_time": "08:26"},
    "C": {"rider_id": "Ann", "dropoff_lon": 5, "pickup_time": "08:40"},
}
MORNING = "+A:2 +B:0.5 -A:2 -B:0.5"  # from 08:00 to 08:25, for a van that leaves at 07:50
ROUTE = f"{MORNING} +C:0.5@08:40 -C:2"  # back at 09:12:30, after 60 minutes of driving
PROMISES = {"A": "08:00 08:30", "B": "07:45 08:15", "C": "08:40 09:10"}
LUNCH = {"break_min": 10, "break_earliest": "08:00", "break_latest": "11:00"}
SECOND = {"break2_min": 5, "break2_earliest": "11:00", "break2_latest": "11:30"}
SPLIT = {"count": 1, "shift_end": "09:00", "shift2_start": "09:00", "shift2_end": "14:00"}


def day_with(trips=None, van=None, preset="agency"):
    trips = trips or {}
    changes = {name: DAY.get(name, {}) | trips.get(name, {}) for name in [*TRIPS, *trips]}
    return terms(changes, {"ambulatory": 3} | (van or {}), {"preset": preset})


def stops_of(day, vehicle, leave, route, end):
    """``+A:2`` picks up in two minutes, ``-A:2`` drops off, ``~:10`` rests and ``@`` waits until a time."""
    time, here = parse_clock(leave), 0
    yield vehicle, 0, "depot_start", "", time, time, time, 0
    for sequence, step in enumerate([*route.split(), ".:0"], start=1):
        step, _, until = step.partition("@")
        name, minutes = step[1:].split(":")
        kind = {"+": "pickup", "-": "dropoff", "~": "break", ".": "depot_end"}[step[0]]
        place = getattr(day, kind)[day.trip_numbers[name]] if name else here if kind == "break" else end
        arrival = time + 60 * abs(place - here)
        start = max(arrival, parse_clock(until or 0))
        time, here = start + 60 * float(minutes), place
        yield vehicle, sequence, kind, name, arrival, start, time, place


def plan(day, route=ROUTE, others=(), unserved=(), end=0, promises=None, marks=None, cost=None):
    """Return a plan whose first van leaves at 07:50. Its costs are as given, or else only a total of 0."""
    runs = [(day.fleet.ids[0], "07:50", route), *others]
    columns = ["vehicle_id", "sequence", "kind", "trip_id", "arrival_s", "start_s", "departure_s", "lon"]
    stops = pd.DataFrame([row for run in runs for row in stops_of(day, *run, end)], columns=columns)
    boarding = stops["trip_id"].where(stops["kind"] == "pickup")
    for side, column in enumerate(("promised_from_s", "promised_until_s") if promises else ()):
        stops[column] = boarding.map(
            {name: parse_clock(text.split()[side]) for name, text in promises.items()}
        )
    if marks:
        stops["promise"] = boarding.map({name: mark.rstrip("?") for name, mark in marks.items()})
        stops["promise_reason"] = np.where(boarding.map(marks).str.endswith("?"), "", "No van was free.")
    summary = {"trips": len(day.trips), "served": boarding.count(), "vehicles": len(runs)}
    summary["cost"] = {"total": sum((cost or {}).values()), **(cost or {})}
    return plan_record(stops.assign(lat=0), list(unserved), summary)


def broken(day, **how):
    """Return each rule that the plan breaks, costs aside, with its trip or else its stop."""
    found = check_day(day, plan(day, **how))
    return [
        (each.rule, each.trip_id or each.sequence) for each in found if each.rule != "cost" or each.trip_id
    ]


def untrue_costs(day, **how):
    return [each.detail.split()[0] for each in check_day(day, plan(day, **how)) if each.rule == "cost"]


def unserved(name, outcome, cause, cost=0):
    return {"trip_id": name, "outcome": outcome, "cost": cost, "reason": "Because.", "cause": cause}


def test_a_worked_example_passes_and_its_empty_wait_is_free():
    # A sits through B's boarding, and B through A's alighting. The van waits 15 minutes for C.
    day, cost = day_with(), {"fixed": 200, "travel": 60, "wait": 0, "excess_ride": 0.5 * 2.5}
    assert check_day(day, plan(day, promises=PROMISES, cost=cost)) == []
    assert untrue_costs(day, cost=cost | {"wait": 7.5}) == ["cost.wait"]


def test_waiting_empty_has_no_limit_and_waiting_with_riders_has_its_cost():
    day, route = day_with({"C": {"pickup_time": "12:00"}}), ROUTE.replace("08:40", "12:00")
    assert broken(day, route=route) == []
    route = route.replace("+B:0.5", "+B:0.5@08:03")
    assert untrue_costs(day, route=route, cost={"wait": 0.5}) == ["cost.total"]
    assert untrue_costs(day, route=route, cost={"wait": 0}) == ["cost.wait", "cost.total"]


@pytest.mark.parametrize(
    ("trips", "old", "new", "expected"),
    [
        ({}, "+A:2", "+A:0.5", [("service", "A")]),
        ({}, "+C:0.5", "+C:2", [("service", "C")]),
        ({}, "+C:0.5", "~:0 +C:0.5", [("break_extra", 5)]),  # a break does not move the van
        ({"C": {"pickup_lon": 31}}, "", "", [("service", "C")]),
        ({"C": {"pickup_lon": 31}}, "+C:0.5", "+C:2", []),
        ({"C": {"dropoff_service_min": 1}}, "-C:2", "-C:1", []),
        ({"C": {"dropoff_service_min": 1}}, "-C:2", "-C:2.5", [("service", "C")]),
        ({"C": {"attendants": 1, "companions": 1}}, "", "", []),
        ({"C": {"attendants": 1, "companions": 2}}, "", "", [("load", "C")]),
        ({"A": {"attendants": 1}, "B": {"companions": 1}}, "", "", [("load", "B")]),
        ({"B": {"dropoff_time": "08:25"}}, "", "", []),
        ({"B": {"dropoff_time": "08:24:59"}}, "", "", [("delay", "B")]),
        ({"B": {"dropoff_time": "08:55"}}, "", "", [("early", "B")]),
        ({"B": {"dropoff_time": "", "dropoff_latest": "08:24:30"}}, "", "", []),
        ({"C": {"pickup_time": "08:30"}}, "08:40", "08:39:30", []),
        ({"C": {"pickup_time": "08:30"}}, "08:40", "08:39:29", [("rider_order", "C")]),
        ({"C": {"pickup_time": "08:30", "min_stay_min": 5}}, "08:40", "08:30", []),
        ({"C": {"pickup_time": "08:30", "rider_id": "Bea"}}, "08:40", "08:30", []),
        ({"C": {"min_stay_min": 16}}, "", "", [("rider_order", "C")]),
        ({"C": {"promised_from": "08:45", "promised_until": "09:15"}}, "", "", [("early", "C")]),
        ({"C": {"promised_from": "08:05", "promised_until": "08:35"}}, "", "", [("delay", "C")]),
        ({"C": {"pickup_time": "will call", "expected_time": "08:30"}}, "08:40", "09:30", []),
        ({"C": {"pickup_time": "will call", "expected_time": "08:30"}}, "08:40", "09:31", [("delay", "C")]),
        ({"C": {"pickup_time": "will call", "rider_id": ""}}, "", "", [("will_call", "C")]),
    ],
)
def test_service_seats_appointments_stays_and_windows(trips, old, new, expected):
    assert broken(day_with(trips), route=ROUTE.replace(old, new)) == expected


def test_a_given_promise_is_hard_where_other_windows_are_soft():
    route, late = "+A:2 -A:2 +B:2 -B:2 +C:2 -C:2", {"B": {"dropoff_time": "09:10"}}  # C boards at 09:08
    promise = {"promised_from": "08:30", "promised_until": "09:00"}
    assert broken(day_with(late | {"C": {"pickup_time": "08:30"}}, preset="mta"), route=route) == []
    assert broken(day_with(late | {"C": promise}, preset="mta"), route=route) == [("delay", "C")]


@pytest.mark.parametrize(("leave", "expected"), [("08:09:30", []), ("08:09", [("rider_order", "C")])])
def test_a_rider_is_followed_from_one_vehicle_to_another(leave, expected):
    day = day_with({"C": {"pickup_time": "08:30"}})
    assert broken(day, route=MORNING, others=[("van-2", leave, "+C:2 -C:2")]) == expected


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ({"pickup_time": "08:05"}, []),
        ({"pickup_time": "08:06"}, [("rider_order", "C")]),
        ({"pickup_time": "", "dropoff_time": "08:25"}, []),
        ({"pickup_time": "07:00", "dropoff_time": "08:26"}, [("rider_order", "C")]),
    ],
)
def test_a_taxi_ends_at_its_appointment_or_after_its_direct_drive(first, expected):
    route, taxi = "+B:2 -B:2 +C:0.5@08:40 -C:2", unserved("A", "taxi", "no_room", 540)
    assert broken(day_with({"A": first}), route=route, unserved=[taxi]) == expected


@pytest.mark.parametrize(
    ("second", "row", "expected"),
    [
        ({"pickup_time": "08:05"}, ("rejected", "rider_clash"), []),
        ({"pickup_time": "08:10"}, ("rejected", "rider_clash"), [("outcome", "C")]),
        ({"pickup_time": "", "dropoff_time": "09:05"}, ("rejected", "rider_clash"), []),
        ({"pickup_time": "", "dropoff_time": "09:15"}, ("rejected", "rider_clash"), [("outcome", "C")]),
        ({"pickup_time": "08:05", "rider_id": ""}, ("rejected", "rider_clash"), [("outcome", "C")]),
        ({"pickup_time": "08:05"}, ("rejected", "rider_clash", 550), [("cost", "C")]),
        ({"pickup_time": "08:05"}, ("taxi", "no_room", 550), [("rider_order", "C")]),
        ({"pickup_time": "08:10"}, ("taxi", "no_room", 550), []),
        ({"pickup_time": "will call"}, ("will_call", "will_call"), []),
        ({"pickup_time": "will call"}, ("will_call", "will_call", 5), [("cost", "C")]),
        ({"pickup_time": "will call"}, ("taxi", "no_room", 550), [("outcome", "C")]),
        ({}, ("will_call", "will_call"), [("outcome", "C")]),
        ({"companions": 3}, ("taxi", "no_place", 550), []),
        ({"companions": 2}, ("taxi", "no_place", 550), [("reason", "C")]),
    ],
)
def test_an_outcome_is_accepted_only_where_it_is_true(second, row, expected):
    assert broken(day_with({"C": second}), route=MORNING, unserved=[unserved("C", *row)]) == expected


GIVEN = {"B": {"promised_from": "07:52", "promised_until": "08:12"}}


@pytest.mark.parametrize(
    ("trips", "promises", "marks", "expected"),
    [
        ({}, {"A": "07:55 08:25"}, {}, [("promise", "A")]),
        ({}, {"B": "08:00 08:30"}, {}, []),
        ({}, {"B": "07:46 08:16"}, {}, [("promise", "B")]),
        ({}, {"B": "07:30 08:00"}, {}, [("promise", "B")]),
        ({}, {"B": "08:05 08:35"}, {}, [("promise", "B")]),
        ({}, {"B": "07:45 08:45"}, {}, [("promise", "B")]),
        (GIVEN, {"B": "07:52 08:12"}, {"B": "kept"}, []),
        (GIVEN, {}, {}, [("promise", "B")]),
        ({}, {"B": "07:46 08:06"}, {"B": "kept"}, []),
        ({}, {"B": "07:30 08:00"}, {"B": "kept"}, [("promise", "B")]),
        ({"A": {"pickup_time": "07:00"}}, {}, {"A": "changed"}, []),
        (GIVEN, {}, {"B": "new"}, [("promise", "B")]),
        (GIVEN, {}, {"B": "changed?"}, [("promise", "B")]),  # with no reason
        (GIVEN, {}, {"B": "kept"}, []),
        (GIVEN, {}, {"B": "changed"}, []),
        (GIVEN, {"B": "07:30 08:00"}, {"B": "changed"}, [("delay", "B")]),
        ({"C": {"pickup_time": "will call", "expected_time": "08:40"}}, {}, {}, [("promise", "C")]),
    ],
)
def test_a_promise_is_the_trips_own_or_a_chosen_window(trips, promises, marks, expected):
    assert broken(day_with(trips), promises=PROMISES | promises, marks=marks) == expected


def test_every_pickup_of_a_plan_that_states_promises_has_one():
    assert broken(day_with(), promises={name: PROMISES[name] for name in "AC"}) == [("promise", "B")]


def test_a_route_ends_at_its_end_depot():
    day = day_with(van={"end_lon": 4, "end_lat": 0})
    assert broken(day, end=4) == []
    assert {("place", 7), ("travel_time", 7)} <= set(broken(day, end=0))


@pytest.mark.parametrize(
    ("van", "rests", "expected"),
    [
        (LUNCH | SECOND, "~:10 ~:5@11:00", []),
        (LUNCH | SECOND, "~:10", [("break_missing", 8)]),
        (LUNCH | SECOND, "~:5@11:00", [("break_missing", 8)]),
        (LUNCH | SECOND, "~:10 ~:5@10:59", [("break_window", 6)]),
        (LUNCH | SECOND, "~:10 ~:10@11:00", [("service", 6)]),
        (LUNCH | SECOND, "~:10 ~:5@11:00 ~:5", [("break_extra", 7)]),
        (LUNCH | {"break_after_hours": 5}, "", []),
        (LUNCH | {"break_after_hours": 5}, "~:10@10:00", [("break_extra", 5)]),
        (LUNCH | {"break_after_hours": 4.7}, "", [("break_missing", 7)]),
        (LUNCH | {"break_after_hours": 4.7, "break_latest": "13:00"}, "", [("break_missing", 7)]),
        (LUNCH | {"break_after_hours": 4.7}, "~:10@09:50", []),
        (LUNCH | {"break_after_hours": 4.7}, "~:10@09:49", [("break_window", 5)]),
        (LUNCH | {"break_after_hours": 4.7, "break_latest": "09:00"}, "~:10@09:00", []),
    ],
)
def test_breaks_on_a_route_from_0750_to_1232(van, rests, expected):
    day = day_with({"C": {"pickup_time": "12:00"}}, van)
    assert broken(day, route=f"{MORNING} {rests} +C:0.5@12:00 -C:2") == expected


@pytest.mark.parametrize(
    ("van", "rests", "wages"),
    [
        ({}, "", 82.5),
        (LUNCH, "~:10", 72.5),
        ({"guarantee_hours": 2}, "", 120),
        ({"guarantee_hours": 2, "committed": "yes"}, "", 240),  # the second van stays in
        ({"overtime_after_hours": 1, "overtime_wage": 90}, "", 82.5 + 22.5 / 2),
        ({"guarantee_hours": 2, "overtime_after_hours": 1, "overtime_wage": 90}, "", 120 + 22.5 / 2),
    ],
)
def test_wages_of_one_a_minute(van, rests, wages):
    day, route = day_with(van={"wage_per_hour": 60} | van), ROUTE.replace("+C", f"{rests} +C")
    assert "cost.wages" not in untrue_costs(day, route=route, cost={"wages": wages})
    assert "cost.wages" in untrue_costs(day, route=route, cost={"wages": wages - 0.1})


@pytest.mark.parametrize(
    ("van", "wages"),
    [({}, 129), ({"guarantee_hours": 3}, 180), ({"overtime_after_hours": 2, "overtime_wage": 120}, 138)],
)
def test_a_split_shift_is_paid_as_one_day(van, wages):
    # The pieces take 65 and 64 minutes, with 60 of driving each.
    day = day_with({"C": {"pickup_time": "12:00"}}, SPLIT | {"wage_per_hour": 60} | van)
    how = {"route": MORNING, "others": [("van/2", "11:30", "+C:2 -C:2")]}
    cost = {"fixed": 200, "travel": 120, "excess_ride": 1.25, "wages": wages}
    assert check_day(day, plan(day, cost=cost, **how)) == []
    assert untrue_costs(day, cost=cost | {"fixed": 400, "wages": wages + 1}, **how) == [
        "cost.fixed",
        "cost.wages",
    ]


def test_the_pieces_of_a_drivers_day_may_not_overlap():
    day = day_with(van=SPLIT)
    day.fleet = replace(day.fleet, shift_start=np.zeros(2))  # the reader refuses shifts that overlap
    assert broken(day, route=MORNING, others=[("van/2", "08:30", "+C:2 -C:2")]) == [("overlap", 0)]
