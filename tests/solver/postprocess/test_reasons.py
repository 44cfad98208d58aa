import pytest

from roadclock.core.clock import format_clock, parse_clock
from roadclock.solver.model.effort import Effort
from roadclock.solver.planner import plan_problem
from tests.solver.days import RUSH_HOURS, Plane, problem_of, trip, vehicle, violations

LINE = [0, 6, 12, 60]


def unserved(trips, fleet, rules="mta", times=None):
    problem = problem_of(times or Plane(LINE), trips, fleet, rules)
    record = plan_problem(problem, Effort(iterations=100))
    assert violations(problem, record) == []
    return record.unserved


@pytest.mark.parametrize(
    ("columns", "van", "rules", "cause", "words"),
    [
        (
            {"wheelchair": 1},
            {"shift_start": "20:00"},
            {},
            "no_place",
            "no vehicle has a place for 1 wheelchair rider",
        ),
        ({"ambulatory": 5}, {}, {}, "no_place", "no vehicle has places for 5 ambulatory riders"),
        (
            {"wheelchair": 1},
            {"layouts": "wheelchair=2"},
            {},
            "no_place",
            "1 ambulatory and 1 wheelchair riders",
        ),
        ({"max_ride_min": 4}, {}, {}, "ride_limit", "4.0 min is less than the direct drive of 6.0 min"),
        ({"dropoff_time": "08:05"}, {}, {"preset": "ada"}, "windows", "ends at 08:08 at the soonest"),
        ({"dropoff_time": "11:00"}, {}, {}, "windows", "windows are 88 min apart"),
        ({}, {"shift_start": "09:10"}, {}, "out_of_reach", "get there in time after its shift starts"),
        ({}, {"shift_end": "08:15"}, {}, "out_of_reach", "before its shift ends"),
        ({}, {"place": 3, "max_duration_min": 90}, {}, "out_of_reach", "longest route duration"),
        ({}, {}, {"costs": {"taxi": 50}}, "taxi_cheaper", "would cost 224.00, and the taxi 62.00"),
    ],
)
def test_the_reason_names_the_one_obstacle(columns, van, rules, cause, words):
    [row] = unserved([trip("A", 1, 2, pickup_time="08:00", **columns)], [vehicle(**van)], rules).itertuples()
    assert (row.outcome, row.cause) == ("taxi", cause)
    assert words in row.reason


def test_a_pin_is_named_when_another_vehicle_could_serve():
    trips = [trip("A", 1, 2, pickup_time="08:00", wheelchair=1, vehicle_id="car")]
    [row] = unserved(trips, [vehicle("car"), vehicle("lift", wheelchair=1)]).itertuples()
    assert row.reason == "no vehicle that it is pinned to has a place for 1 wheelchair rider"


def test_a_place_with_no_way_out_is_rejected_at_no_cost():
    times = Plane(LINE)
    times.free[1, 2] = float("nan")
    [row] = unserved([trip("A", 1, 2, pickup_time="08:00")], [vehicle()], times=times).itertuples()
    assert (row.outcome, row.cause, row.cost) == ("rejected", "no_route", 0)


def test_the_nearest_time_waits_for_the_shift():
    [row] = unserved([trip("A", 1, 2, pickup_time="08:00")], [vehicle(shift_start="09:10")]).itertuples()
    assert row.nearest_time == "08:16"  # 09:16 at the door, less the window and the delay
    [row] = unserved([trip("A", 1, 2, pickup_time="08:00")], [vehicle(shift_start="10:30")]).itertuples()
    assert row.nearest_time == ""


def test_the_nearest_time_fits_and_the_minute_before_it_does_not():
    def left_over(time):
        trips = [trip("long", 0, 3, pickup_time="07:00"), trip("B", 2, 1, pickup_time=time, private="yes")]
        return unserved(trips, [vehicle()], "ada", Plane([0, 6, 12, 25], RUSH_HOURS))

    [row] = left_over("07:20").itertuples()
    assert (row.trip_id, row.cause) == ("B", "no_room")
    assert "the one vehicle that could serve it is in use" in row.reason
    offered = parse_clock(row.nearest_time)
    assert left_over(row.nearest_time).empty
    assert len(left_over(format_clock(offered + (60 if offered < parse_clock("07:20") else -60)))) == 1


@pytest.mark.parametrize(
    ("van", "limits", "words"),
    [
        ({}, {}, "break the limit of 30 min on waiting between trips"),
        ({"max_duration_min": 60}, {"wait": 600}, "break the limit of 60 min on the route's duration"),
        (
            {"max_duration_min": 60},
            {},
            "30 min on waiting between trips and the limit of 60 min on the route",
        ),
        (
            {"break_min": 220, "break_earliest": "07:30", "break_latest": "09:30"},
            {"wait": 600},
            "break the rule that its driver rests for 220 min",
        ),
    ],
)
def test_a_van_that_is_free_at_the_time_is_not_called_in_use(van, limits, words):
    trips = [trip("AM", 1, 2, dropoff_time="09:00"), trip("PM", 2, 1, pickup_time="11:30")]
    [row] = unserved(trips, [vehicle(**van)], {"preset": "ada", "limits": limits}).itertuples()
    assert row.cause == "no_room"
    assert row.reason.startswith("vehicle van has time for it")
    assert words in row.reason
