"""Tables that could be taken for something else are read rightly, refused, or read with a warning."""

import zipfile

import openpyxl
import pandas as pd
import pytest

from roadclock import InputError
from roadclock.core.clock import short_clock
from roadclock.data.readers.day import read_day
from roadclock.data.readers.rules_file import load_rules

HEADER = "trip_id,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat,pickup_time,ambulatory,wheelchair,notes"
PLACES = "-40.0,35.01,-39.97,35.03"
VAN = {"vehicle_id": "van", "lon": -40, "lat": 35, "ambulatory": 4, "wheelchair": 1}
NIGHT_VAN = VAN | {"shift_start": "22:00", "shift_end": "26:00"}


def read(path, *fleet):
    return read_day(path, pd.DataFrame(list(fleet or [VAN])), load_rules())[0]


@pytest.fixture
def saved(tmp_path):
    def save(*tails, header=HEADER):
        rows = [f"T{number},{PLACES},{tail}" for number, tail in enumerate(tails)]
        (tmp_path / "trips.csv").write_text("\n".join([header, *rows, ""]))
        return tmp_path / "trips.csv"

    return save


def pickups(trips):
    return [short_clock(time) for time in trips.pickup.time]


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        ("45730.33333 45730.75", "08:00 18:00"),
        ("45730.3333 45730.2951", "08:00 07:05"),
        ("45730.5 45730.75", "12:00 18:00"),
        ("45730.75", "18:00"),
        ("0.3333 0.2951", "08:00 07:05"),
        ("080000 143015", "08:00 14:30:15"),
        ("25500 32400", "07:05 09:00"),
        ("28800 45730.5 90000", "08:00 12:42:10 25:00"),
    ],
)
def test_bare_numbers_that_leave_no_doubt(saved, caplog, cells, meant):
    assert pickups(read(saved(*(f"{cell},1,," for cell in cells.split())))) == meant.split()
    assert not caplog.records


@pytest.mark.parametrize(
    ("cells", "form"),
    [
        ("80000 93000", "HHMMSS"),
        ("90000 120000", "HHMMSS"),
        ("81523 143011", "HHMMSS"),
        ("45730.33 45730.67", "Excel"),
        ("45730.33341 45730.75012", "Excel"),
    ],
)
def test_bare_numbers_that_are_unlikely_to_be_seconds_are_refused(saved, cells, form):
    tails = [f"{cell},1,," for cell in cells.split()]
    with pytest.raises(InputError, match=f"row 2, column pickup_time: .* ambiguous.*{form}"):
        read(saved(*tails))
    named = read(saved(*tails, header=HEADER.replace("pickup_time", "pickup_time_s")))
    assert named.pickup.time.tolist() == list(map(float, cells.split()))


@pytest.mark.parametrize(
    ("cell", "form"), [("63000", "HHMMSS"), ("81523", "HHMMSS"), ("45790", "Excel"), ("45730.123", "Excel")]
)
def test_bare_numbers_that_may_be_seconds_get_a_warning(saved, caplog, cell, form):
    assert read(saved(f"{cell},1,,")).pickup.time[0] == float(cell)
    assert "read as seconds" in caplog.text
    assert form in caplog.text


@pytest.mark.parametrize("notes", [('"', '"', ""), ('"ring', "", 'ramp is 30"'), ('"', '"', '"', '"')])
def test_quotation_marks_that_swallow_rows(saved, notes):
    with pytest.raises(InputError, match=r"row 3: a quotation mark .* row 4"):
        read(saved("08:00,1,,side door", *(f"09:00,1,,{note}" for note in notes)))


def test_a_note_of_several_lines_is_no_row(saved):
    note = "Bring:\ncane, bag, hat, coat, oxygen, walker, dog, lunch, keys\n12, Elm St"
    assert read(saved(f'08:00,1,,"{note}"')).details[0]["notes"] == note


@pytest.mark.parametrize(
    ("tails", "row"), [(("08:00,1,1,", "09:00,1"), 3), (("08:00,1", "09:00,1,1,x", "10:00,1,1,x"), 2)]
)
def test_a_row_that_ends_before_a_rider_count(saved, tails, row):
    with pytest.raises(InputError, match=f"row {row}, column wheelchair: the row ends before"):
        read(saved(*tails))


def test_a_file_whose_rows_leave_out_their_empty_ends_gets_a_warning(saved, caplog):
    assert read(saved("08:00,1", "09:00,1", "10:00,,1,lift")).riders[:, 1].tolist() == [0, 0, 1]
    assert "rows 2, 3 end before the column wheelchair" in caplog.text


def test_a_last_row_that_lacks_other_cells_gets_a_warning(saved, caplog):
    read(saved("08:00,1,1,", "09:00,1,1"))
    assert "row 3: the last row has 8 of 9 cells" in caplog.text


@pytest.fixture
def workbook(tmp_path):
    def save(merged=(), replace=(b"", b""), **cells):
        book = openpyxl.Workbook()
        book.active.append(["Trips of the day"])
        book.active.append(HEADER.split(","))
        for name in "AB":
            book.active.append([name, -40, 35.01, -39.97, 35.03, "08:00", 1])
        for cell, value in cells.items():
            book.active[cell] = value
        for span in ("A1:I1", *merged):
            book.active.merge_cells(span)
        book.save(tmp_path / "first.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "first.xlsx") as old,
            zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new,
        ):
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(b"<v></v>", b"<v />").replace(*replace))
        return tmp_path / "t.xlsx"

    return save


def test_a_cell_merged_down_counts_for_each_of_its_rows(workbook):
    assert read(workbook(["H3:H5"], H3=1)).riders[:, 1].tolist() == [1, 1]


def test_a_cell_merged_across_rider_types_is_refused(workbook):
    with pytest.raises(InputError, match=r"row 3, column wheelchair: .* merged"):
        read(workbook(["G3:H3"]))


@pytest.mark.parametrize("value", [b"<v />", b"<v>0</v>"])  # as openpyxl and XlsxWriter leave it
def test_a_formula_that_was_never_calculated_is_refused(workbook, value):
    with pytest.raises(InputError, match="row 4, column wheelchair: the formula has no saved value"):
        read(workbook(replace=(b"<v />", value), H4="=G4"))


def test_a_row_of_formulas_alone_does_not_vanish(workbook):
    with pytest.raises(InputError, match="row 5, column trip_id: the formula has no saved value"):
        read(workbook(A5="=A4"))


def test_a_formula_gives_its_saved_value_and_one_in_an_unused_column_is_harmless(workbook):
    assert read(workbook(replace=(b"<v />", b"<v>2</v>"), H4="=2*G4")).riders[1, 1] == 2
    assert read(workbook(replace=(b'r="H4"', b'r="H4" t="str"'), H4='=""')).riders[1, 1] == 0
    assert len(read(workbook(J2="miles", J3="=G3"))) == 2


def test_the_small_hours_go_to_the_night_shift(saved, caplog):
    day_van = VAN | {"vehicle_id": "day", "shift_start": "06:00", "shift_end": "15:00"}
    trips = read(saved("23:45,1,,", "00:30,1,,", "05:45,1,,"), NIGHT_VAN, day_van)
    assert pickups(trips) == ["23:45", "24:30", "05:45"]
    assert "T1 (00:30 as 24:30)" in caplog.text


def test_small_hours_that_may_be_the_morning_stay_with_advice(saved, caplog):
    early_van = VAN | {"vehicle_id": "early", "shift_start": "00:00", "shift_end": "08:00"}
    assert pickups(read(saved("00:30,1,,"), NIGHT_VAN, early_van)) == ["00:30"]
    assert pickups(read(saved("2025-03-14 23:45,1,,", "2025-03-14 00:30,1,,"), NIGHT_VAN))[1] == "00:30"
    assert caplog.text.count("(24:30 for 00:30)") == 2


def test_small_hours_with_no_night_shift_are_the_morning(saved, caplog):
    assert pickups(read(saved("00:30,1,,"), VAN | {"shift_start": "06:00"})) == ["00:30"]
    assert not caplog.records


def test_a_night_shifts_break_in_the_small_hours(saved):
    van = NIGHT_VAN | {"break_min": 20, "break_earliest": "00:15", "break_latest": "01:00"}
    _, fleet = read_day(saved("23:45,1,,"), pd.DataFrame([van]), load_rules())
    assert (short_clock(fleet.break_earliest[0]), short_clock(fleet.break_latest[0])) == ("24:15", "25:00")


def test_a_week_with_an_unknown_column_gives_each_cause_once(saved):
    header = HEADER.replace("pickup_time", "Wanted,dropoff_time,date")
    times = ["08:00,", ",09:00"]
    tails = [f"{times[number % 2]},2025-03-{10 + number % 5},1,," for number in range(1000)]
    with pytest.raises(InputError) as error:
        read(saved(*tails, header=header))
    _, no_time, dates, columns, *column_map = str(error.value).splitlines()
    assert "row 2, column pickup_time: the trip has no time" in no_time
    assert "500 rows have this fault: 2, 4, 6" in no_time
    assert "several dates" in dates
    assert "2025-03-12 (100)" in dates
    assert columns.endswith("Not recognised: Wanted")
    assert column_map[-1].strip() == '"Wanted" = ""'
