"""An agency's own export: several days, cancelled rows, codes, a run sheet, and the map of its headers."""

import logging
import tomllib

import pandas as pd
import pytest

from roadclock import InputError
from roadclock.data.model.rules import PRESETS
from roadclock.data.readers.day import read_day

PLACES = {"PU Lat": 39.3, "PU Lon": -76.6, "DO Lat": 39.31, "DO Lon": -76.61}
BOOKINGS = pd.DataFrame(
    [
        ("01", "1/4/2027", "007", "", "9:00 AM", "AM", "Y", "Booked"),
        ("02", "1/4/2027", "007", "Will Call", "", "AM2,WH1", "", "Scheduled"),
        ("03", "1/4/2027", "008", "10:00 AM", "", "WC", "", "Late Cancel"),
        ("04", "1/5/2027", "008", "10:00 AM", "", "SC", "", "Booked"),
    ],
    columns=[
        "Booking ID",
        "Trip Date",
        "Client ID",
        "Req PU Time",
        "Appt Time",
        "Space Type",
        "PCA",
        "Status",
    ],
).assign(**PLACES)
RUNS = pd.DataFrame(
    [
        ("101", "Driver A", "V1", "5:00", "9:00", "13:00", "17:00", "$24.50"),
        ("102", "Driver B", "V1", "17:30", "22:00", "", "", "$20"),
    ],
    columns=["Run", "Driver", "Vehicle", "Start Time", "End Time", "Start 2", "End 2", "Hourly Rate"],
).assign(Lat=39.3, Lon=-76.6, Seats=8, WC=2)


def read(bookings=BOOKINGS, runs=RUNS, date="2027-01-04", columns=None):
    return read_day(bookings, runs, PRESETS["agency"], date, columns)


def riders(trips, rider_type):
    return trips.riders[:, trips.rider_types.index(rider_type)].tolist()


def test_one_day_of_an_export_is_read_as_it_comes():
    trips, fleet = read()
    assert (trips.ids, trips.cancelled, trips.rider_ids) == (("01", "02"), ("03",), ("007", "007"))
    assert (riders(trips, "ambulatory"), riders(trips, "wheelchair")) == ([1, 2], [0, 1])
    assert (trips.attendants.tolist(), trips.will_call.tolist()) == ([1, 0], [False, True])
    assert (fleet.ids, fleet.buses) == (("101", "102", "101/2"), ("V1",) * 3)
    assert (3600 * fleet.wage).tolist() == pytest.approx([24.5, 20, 24.5]) and fleet.pieces == [[0, 2], [1]]
    assert read(date="2027-01-05")[0].ids == ("04",)


@pytest.mark.parametrize(
    ("date", "words"), [(None, "choose it with --date"), ("2027-01-09", "2027-01-04, 2027-01-05")]
)
def test_the_day_must_be_chosen_among_those_that_there_are(date, words):
    with pytest.raises(InputError, match=words):
        read(date=date)


def test_an_unknown_status_loses_no_trip_and_can_be_mapped(caplog):
    bookings = BOOKINGS.assign(Status=["LC", "Booked", "Not cancelled", "Booked"])
    with caplog.at_level(logging.WARNING):
        assert read(bookings)[0].ids == ("01", "02", "03")
    assert '"LC" = ""' in caplog.text
    assert read(bookings, columns={"statuses": {"LC": "cancelled"}})[0].cancelled == ("01",)


@pytest.mark.parametrize(
    ("bookings", "section", "entry", "meaning"),
    [
        (BOOKINGS.rename(columns={"PU Lat": "Geo A"}), "trips", "Geo A", "pickup_lat"),
        (BOOKINGS.replace({"Space Type": {"AM": "LIFT"}}), "space_types", "LIFT", "wheelchair"),
    ],
)
def test_the_map_that_a_message_shows_works_once_it_is_filled_in(bookings, section, entry, meaning, tmp_path):
    with pytest.raises(InputError) as error:
        read(bookings)
    shown = "\n".join(line for line in str(error.value).splitlines() if line.strip().startswith(("[", '"')))
    assert tomllib.loads(shown) == {section: {entry: ""}}
    (tmp_path / "map.toml").write_text(shown.replace('""', f'"{meaning}"'))
    assert read(bookings, columns=tmp_path / "map.toml")[0].ids == ("01", "02")


def test_a_map_that_names_no_column_is_refused_with_the_nearest():
    with pytest.raises(InputError, match=r"trips\.Wanted.*pickup_time"):
        read(columns={"trips": {"Wanted": "pickup_tme"}})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Start 2": ["8:00", ""]}, "the pieces overlap"),
        ({"Start Time": ["5:00", "16:00"]}, "'V1' has two shifts that overlap"),
        (
            {"Driver": "Driver A", "Vehicle": ["V1", "V2"], "Start Time": ["5:00", "8:00"]},
            "'Driver A' has two",
        ),
    ],
)
def test_overlapping_pieces_of_one_driver_or_bus_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        read(runs=RUNS.assign(**changes))
