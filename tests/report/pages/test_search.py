"""Finding a trip or a vehicle in a plan's report, and what the map then marks."""

import numpy as np
import pytest

from tests.report.days import driven_day, numbered_plan, worked_plan
from tests.report.reading import cells, drawn, pixel

INK = (0x1C, 0x26, 0x30, 255)


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    numbered_plan().save(folder := tmp_path_factory.mktemp("numbered"))
    return folder / "report.html"


def found(page, text):
    """Search, and return the chosen vehicle and the trip of each marked stop."""
    page.fill("#find", text)
    if page.locator("#selected").is_hidden():
        return None
    return page.inner_text("#selected h2 span"), [row[3] for row in cells(page, "#selected tr.current")]


def test_an_exact_id_wins_over_those_that_contain_it(visit, numbered):
    page = visit(numbered)
    for trip, vehicle in [("32", "11"), ("7", "3"), ("132", "44"), ("1", "1")]:
        assert found(page, f" {trip} ") == (vehicle, [trip, trip])
    found(page, "35")
    assert page.inner_text("#found").startswith("Trip 35. Vehicle 12: pick up 08:07 (7 min late), drop off")
    page.get_by_role("button", name="Vehicle 35").click()
    assert (page.inner_text("#selected h2 span"), cells(page, "#selected tr.current")) == ("35", [])


def test_a_search_with_no_one_answer_says_so_and_marks_nothing(visit, numbered):
    page = visit(numbered)
    assert found(page, "15") is not None
    assert found(page, "151") is None
    assert page.inner_text("#found") == "No trip or vehicle has “151” in its id."
    assert found(page, "0") is None
    assert "No id is exactly “0”, and 29 contain it" in page.inner_text("#found")
    assert page.locator("#vehicles tbody tr:visible th").all_inner_texts() == ["10", "20", "30", "40", "50"]
    page.get_by_role("button", name="Trip 20").click()
    assert page.inner_text("#selected h2 span") == "7"
    assert page.locator("#vehicles tbody tr:visible").count() == 50


def test_letter_case_counts_only_where_it_tells_ids_apart(visit, tmp_path):
    worked_plan(names={"A": "t1", "B": "t10", "D": "T1"}).save(tmp_path)
    page = visit(tmp_path / "report.html")
    assert [found(page, text)[1][0] for text in ("t1", "T1", "T10")] == ["t1", "T1", "t10"]


def test_a_trip_on_no_vehicle_shows_its_reason(visit, tmp_path):
    plan = worked_plan()
    plan.unserved["nearest_time"] = "09:15"
    plan.save(tmp_path / "plan")
    page = visit(tmp_path / "plan" / "report.html")
    assert found(page, "A") is not None
    assert found(page, "E") is None
    assert page.inner_text("#found") == "Trip E. By taxi: no place. It would fit at 09:15."
    driven_day().save(tmp_path / "day")
    page = visit(tmp_path / "day" / "report.html")
    assert found(page, "C") is None
    assert page.inner_text("#found") == "Trip C. Cancelled: cancelled at 06:10."
    assert found(page, "B") == ("car", ["B"])
    assert page.inner_text("#found") == "Trip B. No-show: nobody came. Vehicle car: no-show 09:20."


def test_the_found_trips_stops_and_leg_are_marked_on_the_map(visit, tmp_path):
    worked_plan().save(tmp_path)
    page = visit(tmp_path / "report.html")
    found(page, "B")
    assert drawn(page, "#base-layer", "texts") == ["Pick up 08:12", "Drop off 08:44"]
    (x, dropoff, _), (_, pickup, _) = (mark for mark in drawn(page, "#base-layer", "circles") if mark[2] > 8)
    is_dark = [
        pixel(page, "#base-layer", x, y) == INK
        for y in (pickup + 30, pickup - 30, dropoff + 30, dropoff - 30)
    ]
    assert is_dark == [False, True, True, False]


def test_a_trip_that_changed_vehicle_is_marked_on_both(visit, tmp_path):
    driven_day().save(tmp_path)
    page = visit(tmp_path / "report.html")
    assert found(page, "A") == ("car", ["A", "A"])
    marks = ["Pick up 08:00", "Breakdown 08:10", "Take over 08:30", "Drop off 08:52"]
    assert drawn(page, "#base-layer", "texts") == marks
    assert "Vehicle van: pick up 08:00, breakdown 08:10. Vehicle car: take over" in page.inner_text("#found")
    assert [row[:2] for row in cells(page, "#vehicles tbody tr")] == [["van", "1"], ["car", "1"]]


def test_markers_stand_where_their_stops_are_however_close(visit, tmp_path):
    plan = worked_plan()
    calls = (plan.stops["vehicle_id"] == "van") & (plan.stops["trip_id"] != "")
    latitudes = [35.1, 35.1, 35.3, 35.301, 35.3, 35.5]
    plan.stops.loc[calls, "lat"] = latitudes
    plan.save(tmp_path)
    page = visit(tmp_path / "report.html")
    page.get_by_role("button", name="van").click()
    x, y, _ = np.transpose(drawn(page, "#base-layer", "circles"))
    assert np.ptp(x) == 0
    assert np.sort(35.1 + 0.4 * (y.max() - y) / np.ptp(y)) == pytest.approx(sorted(latitudes), abs=5e-5)
    assert drawn(page, "#base-layer", "texts") == ["1, 2", "3, 4, 6", "7"]
