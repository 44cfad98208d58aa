import numpy as np
import pandas as pd
import pytest

from roadclock import InputError
from roadclock.data.readers.day import read_day
from roadclock.data.readers.factors import read_factors
from roadclock.data.readers.rules_file import load_rules

TRIP = {
    "pickup_lon": 1,
    "pickup_lat": 2,
    "dropoff_lon": 3,
    "dropoff_lat": 4,
    "pickup_time": "8:00",
    "ambulatory": 1,
}
VAN = {"vehicle_id": "van", "depot": "north", "lon": 1, "lat": 2, "ambulatory": 8, "wheelchair": 1}
HOUR = 3600


def day(trips=({},), fleet=({},), rules="mta"):
    trip_rows = [{"trip_id": f"T{number}"} | TRIP | changes for number, changes in enumerate(trips)]
    return read_day(
        pd.DataFrame(trip_rows), pd.DataFrame([VAN | changes for changes in fleet]), load_rules(rules)
    )


def test_a_count_spreads_a_row_and_defaults_fill_it():
    _, fleet = day(
        fleet=[
            {"count": 2, "cost_per_km": 2},
            {"vehicle_id": "007", "fixed_cost": 0},
            {"vehicle_id": "x", "count": 0},
        ]
    )
    assert fleet.ids == ("van-1", "van-2", "007")
    assert fleet.fixed_cost.tolist() == [200, 200, 0]
    assert fleet.metre_cost.tolist() == [0.002, 0.002, 0]
    assert (fleet.shift_start[0], fleet.shift_end[0], fleet.max_duration[0]) == (0, np.inf, 9 * HOUR)


def test_shifts_breaks_and_layouts():
    hours = {
        "shift_start": "6:00",
        "shift_end": "25:00",
        "break_earliest": "11:00",
        "break_latest": "1:00 PM",
    }
    layouts = {"layouts": "ambulatory=6 wheelchair=2 | Wheelchair: 4", "break_min": 30, "cost_per_hour": 90}
    _, fleet = day(fleet=[hours | layouts, {"vehicle_id": "plain"}])
    assert fleet.seats.tolist() == [[[8, 1, 0], [6, 2, 0], [0, 4, 0]], [[8, 1, 0]] * 3]
    assert (fleet.break_seconds.tolist(), fleet.break_latest[0], fleet.shift_end[0]) == (
        [1800, 0],
        13 * HOUR,
        25 * HOUR,
    )
    assert fleet.second_cost[0] == 90 / HOUR


def test_a_trips_own_terms():
    own = {
        "max_ride_min": 20,
        "service_min": 3,
        "dropoff_service_min": 1,
        "private": "Yes",
        "pickup_latest": "8:10",
    }
    trips, _ = day([own | {"vehicle_id": "van"}, {"vehicle_id": "van-2"}, {}], [{"count": 2}])
    assert (trips.max_ride[0], trips.pickup.service[0], trips.dropoff.service[0]) == (1200, 180, 60)
    assert trips.pickup.latest[0] == 8 * HOUR + 600
    assert trips.private.tolist() == [True, False, False]
    assert trips.vehicles == ((0, 1), (1,), ())
    assert np.isnan([trips.max_ride[2], trips.pickup.service[2], trips.dropoff.time[2]]).all()


def test_ids_may_be_a_frames_index():
    trips, fleet = (
        pd.DataFrame([TRIP], pd.Index(["T9"], name="trip_id")),
        pd.DataFrame([VAN]).set_index("vehicle_id"),
    )
    assert [table.ids for table in read_day(trips, fleet, load_rules())] == [("T9",), ("van",)]


def test_an_empty_rider_count_is_zero():
    trips, _ = day([{"wheelchair": ""}, {"ambulatory": None, "wheelchair": "1"}])
    assert trips.riders.tolist() == [[1, 0, 0], [0, 1, 0]]


def test_users_name_rider_types_in_both_tables_or_in_the_rules(caplog):
    trips, fleet = day(
        [{"stretcher": 1, "zone": 3, "dog": 1}], [{"Stretcher": 2, "zone": 3}], {"service": {"dog": 1}}
    )
    assert (
        trips.rider_types
        == fleet.rider_types
        == ("ambulatory", "wheelchair", "transferable", "dog", "stretcher")
    )
    assert (trips.riders.tolist(), fleet.seats.tolist()) == ([[1, 0, 0, 1, 1]], [[[8, 1, 0, 0, 2]]])
    assert "these columns are not used: zone" in caplog.text


def test_place_ids_stand_in_for_coordinates():
    trips = pd.DataFrame(
        [{"trip_id": 1, "pickup_place": "09001", "dropoff_place": "NA", "pickup_time": "8:00", "wc": 1}]
    )
    fleet = pd.DataFrame([{"vehicle_id": "van", "place": 7, "wheelchair": 1}])
    trips, fleet = read_day(trips, fleet, load_rules())
    assert (trips.pickup.sites.matrix_id, trips.dropoff.sites.matrix_id, fleet.sites.matrix_id) == (
        ("09001",),
        ("NA",),
        ("7",),
    )


@pytest.mark.parametrize(
    "dates", [("2025-03-31", "2025-04-01"), ("3/4/2025", "3/5/2025"), ("3/4/2025", "4/4/2025")]
)
def test_the_small_hours_of_the_next_date_belong_to_the_service_day(dates):
    trips, _ = day([{"pickup_time": f"{dates[0]} 23:50", "dropoff_time": f"{dates[1]} 00:30"}])
    assert trips.dropoff.time[0] == 24.5 * HOUR


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"trip_id": "T0"}, "trip_id: duplicate id 'T0', also in row 0"),
        ({"ambulatory": 0}, "ambulatory: the trip has no rider"),
        ({"ambulatory": -1}, "ambulatory: -1 is negative"),
        ({"ambulatory": 1.5}, "ambulatory: 1.5 is not a whole number"),
        ({"pickup_time": ""}, "pickup_time: the trip has no time"),
        ({"pickup_time": "noonish"}, "pickup_time: 'noonish' is not a time"),
        ({"pickup_time": "830"}, "pickup_time: '830' is ambiguous"),
        ({"dropoff_time": "7:30"}, "dropoff_time: 07:30 is before its pickup_time, 08:00"),
        ({"pickup_earliest": "9:00", "pickup_latest": "8:00"}, "pickup_latest: 08:00 is before"),
        ({"dropoff_lat": None}, "dropoff_lat: the value is missing"),
        ({"private": "maybe"}, "private: 'maybe' is neither yes nor no"),
        ({"vehicle_id": "bus"}, "vehicle_id: fleet has no vehicle 'bus'"),
    ],
)
def test_a_trips_fault_is_named_once(changes, message):
    with pytest.raises(InputError) as error:
        day([{}, changes])
    assert str(error.value).startswith(f"trips, row 1, column {message}")


@pytest.mark.parametrize("column", ["pickup_time", "date"])
def test_trips_on_several_dates(column):
    with pytest.raises(InputError, match=f"^trips, row 2, column {column}: trips are on several dates"):
        day([{column: f"2025-03-{date}" + " 08:00" * (column != "date")} for date in (14, 14, 15)])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ambulatory": 0, "wheelchair": 0}, "no seat for any rider"),
        ({"shift_start": "22:00", "shift_end": "2:00"}, "write 26:00"),
        ({"break_min": 30, "break_earliest": "11:00"}, "break_latest: a break needs"),
        (
            {"break_earliest": "11:00", "break_latest": "12:00"},
            "break_min: the break has a window and no length",
        ),
        ({"layouts": "4/2"}, "is not a layout"),
        ({"layouts": "scooter=2"}, "'scooter' is not a rider type"),
        ({"cost_per_km": 1, "cost_per_mile": 1}, "give only one of"),
        ({"count": 10**9}, "more than the limit of 20,000"),
    ],
)
def test_a_vehicles_fault_is_named(changes, message):
    with pytest.raises(InputError, match=f"^fleet, row 0, .*{message}"):
        day(fleet=[changes])


def test_a_spread_id_may_not_clash_and_both_tables_faults_come_together():
    with pytest.raises(InputError, match=r"(?s)2 faults.*no rider.*duplicate id 'van-2'"):
        day([{"ambulatory": 0}], [{"count": 2}, {"vehicle_id": "van-2"}])


def factors(times, major):
    return read_factors(pd.DataFrame({"time": times, "minor": 1, "major": major, "highway": 1.2}))


def test_factors_are_sorted_and_the_last_holds_over_midnight():
    table = factors(["22:00", "06:00"], [0.9, 0])
    assert (table.times.tolist(), table.major.tolist()) == ([0, 6 * HOUR, 22 * HOUR], [0.9, 0, 0.9])
    assert factors(range(24), 1).times[7] == 7 * HOUR
    assert factors(["00:00", "24:00"], [0.5, 0.7]).major.tolist() == [0.5]


def test_a_negative_factor_and_a_repeated_time():
    with pytest.raises(
        InputError, match=r"(?s)row 0, column major: -0.5 is negative.*row 1, column time: 06:00"
    ):
        factors(["6:00", "06:00"], [-0.5, 1])
