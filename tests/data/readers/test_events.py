import pandas as pd
import pytest

from roadclock.core.errors import InputError
from roadclock.data.model.plan import plan_record
from roadclock.data.model.rules import Rules
from roadclock.data.readers.day import read_day
from roadclock.data.readers.event_rows import event_row, events_frame
from roadclock.data.readers.events import read_events
from roadclock.data.readers.plan_folder import write_tables
from tests.report.days import worked_plan

TRIP = {
    "trip_id": "T",
    "pickup_lon": 1,
    "pickup_lat": 2,
    "dropoff_lon": 3,
    "dropoff_lat": 4,
    "pickup_time": "9:00",
}
VANS = {"vehicle_id": "van", "depot": "yard", "lon": 1, "lat": 2, "count": 2}
FLEET = read_day(*(pd.DataFrame([row | {"ambulatory": 1, "dog": 1}]) for row in (TRIP, VANS)), Rules())[1]
CLEAN = """\
time,event,trip_id,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat,pickup_time,dropoff_time,ambulatory,dog,vehicle_id,lon,lat,minutes
08:30,closure,,,,,,,,,,,1.5,2.5,20
07:05,request,007,1.25,2,3,4,,10:15,1,1,van,,,
,no_show,T,,,,,,,,,,,,
08:30,breakdown,,,,,,,,,,van-2,,,
07:05,request,007,1.25,2,3,4,,10:15,1,1,van,,,
"""


def rows(tmp_path, text):
    (tmp_path / "events.csv").write_text(text)
    return [event_row(event, FLEET) for event in read_events(tmp_path / "events.csv", FLEET)]


def test_events_come_in_order_of_time_and_survive_being_written(tmp_path):
    read = rows(tmp_path, CLEAN)
    assert [row["event"] for row in read] == ["no_show", "request", "request", "closure", "breakdown"]
    assert (
        read[1].items() >= {"trip_id": "007", "dropoff_time": "10:15", "dog": 1, "vehicle_id": "van"}.items()
    )
    assert read[3] == {"time": "08:30", "event": "closure", "lon": 1.5, "lat": 2.5, "minutes": 20}
    assert [event_row(event, FLEET) for event in read_events(events_frame(read), FLEET)] == read


def test_other_spellings_read_the_same(tmp_path):
    saved = (
        CLEAN.replace(",", ";").replace(".", ",").replace("no_show", "No-Show").replace("07:05", "7:05 AM")
    )
    assert rows(tmp_path, "Monday's calls\n\n" + saved.replace("time;event", "Time;Event Type")) == rows(
        tmp_path, CLEAN
    )


def test_dates_put_an_event_on_the_eve_or_in_the_night(tmp_path):
    stamps = ("2025-03-13 18:00", "2025-03-14 09:00:30", "2025-03-15 00:40")
    text = "time,event,trip_id\n" + "".join(f"{stamp},cancel,T\n" for stamp in stamps)
    assert [row["time"] for row in rows(tmp_path, text)] == ["00:00", "09:00:30", "24:40"]


def test_a_table_with_no_rows_is_a_quiet_day(tmp_path):
    assert rows(tmp_path, "time,event,trip_id\n") == []


def test_every_fault_is_named_by_row_and_column(tmp_path):
    text = CLEAN.replace("2.5,20", "2.5,-5").replace(",no_show,T", ",cancel,").replace("breakdown", "flood")
    with pytest.raises(InputError) as error:
        rows(tmp_path, text.replace("10:15", "", 1))
    for fault in (
        "row 2, column minutes: -5 is negative",
        "row 3, column pickup_time: the trip has no time",
        "row 4, column trip_id: the id is empty",
        "row 4, column time: the value is missing",
        "row 5, column event: 'flood' is not one of request, cancel",
    ):
        assert fault in str(error.value)


def test_the_events_of_a_plan_folder_lose_their_protective_apostrophes(tmp_path):
    notes = ["=ring twice", "'=quoted", "side\rdoor"]
    requests = [TRIP | {"time": "7:00", "event": "request", "dog": 1, "notes": note} for note in notes]
    plan = worked_plan()
    record = plan_record(plan.stops, plan.unserved, plan.summary)
    write_tables(record, tmp_path, {"events": pd.DataFrame(requests)})

    def read_notes():
        return [event.trip.details[0]["notes"] for event in read_events(tmp_path / "events.csv", FLEET)]

    assert read_notes() == notes
    (tmp_path / "summary.json").unlink()  # nothing now says that the apostrophes were added
    assert read_notes()[:2] == ["'=ring twice", "''=quoted"]
