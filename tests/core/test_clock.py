import datetime as dt

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock import InputError
from roadclock.core.clock import format_clock, parse_clock
from roadclock.data.parsing.table import read_table

SEVEN_05 = 7 * 3600 + 5 * 60


def column(*cells, header="time"):
    table = read_table(pd.DataFrame({header: cells}), "t", {"time": (header,)})
    times = table.clock("time")
    table.finish()
    return times.tolist()


@pytest.mark.parametrize(
    "value",
    [
        *("7:05", "07:05:00", " 7:05 AM", "7:05am", "7:05\u202fa.m.", "7.05 am", "7h05", "07:05:00.000"),
        *("2025-03-14 07:05", "2025-03-14T07:05:00-04:00", "3/14/2025 7:05:00 AM", "14 Mar 2025, 07:05"),
        *(dt.time(7, 5), dt.timedelta(minutes=425), pd.Timestamp("2025-03-14 07:05", tz="Europe/Lisbon")),
        SEVEN_05,
    ],
)
def test_spellings_of_one_time(value):
    assert parse_clock(value) == SEVEN_05


@pytest.mark.parametrize(
    ("text", "hours"), [("12:00 AM", 0), ("12:30 PM", 12.5), ("7 pm", 19), ("24:00", 24), ("25:30", 25.5)]
)
def test_noon_midnight_and_the_night_after(text, hours):
    assert parse_clock(text) == hours * 3600


@pytest.mark.parametrize(
    "value", ["", "soon", "7:65", "13:00 PM", "99:00", "2025-03-14", "7:5", -1, float("nan")]
)
def test_what_is_no_time_is_refused(value):
    with pytest.raises(InputError):
        parse_clock(value)


@given(st.integers(0, 3 * 86_400 - 1))
def test_a_formatted_time_reads_back(seconds):
    assert parse_clock(format_clock(seconds, seconds=True)) == seconds


def test_excel_times_are_fractions_of_a_day():
    assert column("0.295138889", "1.048611111", "0,5") == [SEVEN_05, 25 * 3600 + 600, 43_200]
    assert column("45730.295138889", "45730.5") == [SEVEN_05, 43_200]


def test_bare_numbers_are_seconds_only_where_that_is_sure():
    assert column(0, 600, 28_800) == [0, 600, 28_800]
    assert column(705, header="time_s") == [705]


@pytest.mark.parametrize("text", ["705", "7.05", "8", "1372640458"])
def test_other_bare_numbers_are_ambiguous(text):
    with pytest.raises(InputError, match=r"row 0, column time: .* ambiguous"):
        column(text)
