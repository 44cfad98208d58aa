"""Each kind of page in a browser: its figures, its controls, and users' text kept as text."""

import re

import openpyxl
import pandas as pd
import pytest

import roadclock as rc
from tests.report import street
from tests.report.days import MORNING, worked_plan
from tests.report.reading import cells

SCRIPT, FORMULA, MARKUP = "<script>", "=1+1", "</script><img src=x onerror=alert(1)>{{ 7*7 }}"
# The middle of what is drawn on a canvas, or null.
CENTRE = """canvas => {
  const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  pen.drawImage(canvas, 0, 0);
  const { data, width } = pen.getImageData(0, 0, canvas.width, canvas.height);
  let [x, y, count] = [0, 0, 0];
  for (let at = 0; at < data.length / 4; at++) {
    if (data[4 * at + 3]) [x, y, count] = [x + (at % width), y + Math.floor(at / width), count + 1];
  }
  return count ? [x / count, y / count] : null;
}"""


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    plan = worked_plan(names={"A": SCRIPT, "B": FORMULA, "E": MARKUP, "car": MARKUP})
    plan.stops["notes"] = plan.stops["rider_name"] = plan.stops["address"] = "<b>Rosa</b>"
    plan.save(folder := tmp_path_factory.mktemp("planned"))
    return folder


def picture(page, canvas):
    return page.locator(canvas).evaluate("canvas => canvas.toDataURL()")


def test_choosing_a_vehicle_shows_its_route_and_stops(visit, planned):
    page = visit(planned / "report.html")
    everything = picture(page, "#base-layer")
    assert page.locator("#selected").is_hidden()
    page.get_by_role("button", name="van").click()
    stops = cells(page, "#selected tbody tr")
    assert (len(stops), stops[2]) == (9, ["2", "08:12", "Pick up", FORMULA, "3", "7 min"])
    assert picture(page, "#base-layer") != everything
    page.click("#everything")
    assert page.locator("#selected").is_hidden()
    assert picture(page, "#base-layer") == everything


def test_a_vehicle_is_chosen_on_the_timeline_or_by_one_of_its_trips(visit, planned):
    page = visit(planned / "report.html")
    page.click("#timeline canvas", position={"x": 300, "y": 28})
    assert page.inner_text("#selected h2 span") == MARKUP
    page.fill("#find", "1+1")
    assert page.inner_text("#selected h2 span") == "van"
    assert [row[2] for row in cells(page, "#selected tr.current")] == ["Pick up", "Drop off"]


def test_the_report_shows_the_measures_the_costs_and_the_unserved(visit, planned):
    page = visit(planned / "report.html")
    shown = dict(cells(page, "#service tr, #transit-database tr"))
    assert (shown["Trips on time"], shown["Vehicle revenue miles"]) == ("50.0%", "32")
    assert cells(page, "#costs tr")[0] == ["Vehicles", "", "400", "36.3%"]
    assert [row[2] for row in cells(page, "#delays tr")] == ["2", "1", "1", "0", "0", "0"]
    assert cells(page, "#unserved tbody tr") == [[MARKUP, "By taxi", "501.50", "no place"]]
    assert "Rosa" not in page.content()


def test_odd_ids_stay_text_in_the_report_the_manifests_and_the_workbook(visit, planned):
    page = visit(planned / "report.html")
    page.get_by_role("button", name="van").click()
    assert [row[3] for row in cells(page, "#selected tbody tr")[1:3]] == [SCRIPT, FORMULA]
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
    page = visit(planned / "manifests.html")
    assert page.locator(".trip").all_text_contents()[1:3] == [SCRIPT, FORMULA]
    assert page.locator("h1 a").all_text_contents() == ["van", MARKUP]
    assert page.locator("em").first.text_content() == "<b>Rosa</b>"
    assert page.locator("script, img").count() == 0
    book = openpyxl.load_workbook(planned / "plan.xlsx")
    for sheet in ("stops", "trips"):
        odd = [cell for row in book[sheet] for cell in row if cell.value in (SCRIPT, FORMULA)]
        assert {(cell.value, cell.data_type) for cell in odd} == {(SCRIPT, "s"), (FORMULA, "s")}


def test_manifests_print_on_a_sheet_for_each_vehicle_or_for_one_alone(visit, planned):
    def sheets(page):
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf()))

    assert sheets(visit(planned / "manifests.html")) == 2
    page = visit(planned / "report.html")
    page.get_by_role("button", name="van").click()
    page.click("#selected h2 a")
    page.wait_for_url("**/manifests.html#vehicle-1")
    assert sheets(page) == 1
    late = cells(page, "section:target tbody tr")[2]
    assert (late[1].split("\n"), late[5:7]) == (["08:12", "7 min late"], ["07:35–08:05", "3"])


def test_the_slider_replays_a_driven_day(visit, tmp_path):
    closures = [{"time": 6.5 * 3600, "minutes": 45, "lon": -39.95, "lat": 35.2}]
    worked_plan(morning=MORNING, closures=closures, breaches={"ride": 2}).save(tmp_path)
    page = visit(tmp_path / "report.html")
    assert cells(page, "#against-morning tr")[-1] == ["Total", "", "600", "1,102", "+502"]
    assert "Ride too long: 2" in page.inner_text("#breaches")
    assert page.inner_text("#status").startswith("2 out")

    def at(hour, minute):
        page.locator("#slider").fill(str(3600 * hour + 60 * minute))
        assert page.inner_text("#clock") == f"{hour:02}:{minute:02}"
        return page.inner_text("#status"), page.locator("#replay-layer").evaluate(CENTRE)

    assert at(7, 5)[1] is not None  # the closure alone
    assert at(7, 20) == ("0 out, 0 aboard, 0 running late", None)
    (_, left), (status, halfway), (_, reached) = at(8, 1), at(8, 7), at(8, 13)
    assert status == "1 out, 2 aboard, 1 running late"
    assert reached[1] < left[1] - 20
    assert halfway == pytest.approx(
        [(one + other) / 2 for one, other in zip(left, reached, strict=True)], abs=1
    )
    page.click("#play")
    page.locator("#clock", has_not_text="08:13").wait_for()
    page.click("#everything")
    assert (page.inner_text("#play"), page.locator("#replay-layer").evaluate(CENTRE)) == ("Play", None)


def test_a_plan_with_no_route_or_no_coordinates_opens(visit, tmp_path):
    worked_plan([], served=0, vehicles=0).save(tmp_path / "empty")
    assert len(cells(visit(tmp_path / "empty" / "report.html"), "#unserved tbody tr")) == 1
    rc.solve(street.MATRIX, street.TRIPS, street.FLEET, method="hpi").save(tmp_path / "matrix")
    page = visit(tmp_path / "matrix" / "report.html")
    page.click("#vehicles tbody button")
    page.locator("#slider").fill(str(8 * 3600 + 20 * 60))
    assert page.inner_text("#status").startswith("1 out")
    assert "nothing to draw" in page.inner_text(".credit")


def test_the_comparison_and_the_sweep(visit, tmp_path):
    trips = street.TRIPS.replace({"trip_id": {"A": SCRIPT}})
    schedule = pd.DataFrame({"run": MARKUP, "trip_id": ["C", "C", SCRIPT, SCRIPT]})
    rc.compare(street.MATRIX, trips, street.FLEET, schedule, method="hpi").save(tmp_path / "comparison")
    page = visit(tmp_path / "comparison" / "report.html")
    assert [row[:4] for row in cells(page, "#violations tbody tr")] == [
        ["", "", "B", "Trip not scheduled"],
        [MARKUP, "3", SCRIPT, "Too late"],
    ]
    assert "leaves out: 1 in all" in page.inner_text(".lead")
    rc.sweep(street.MATRIX, trips, street.FLEET, {"speed": [1, 2]}, method="hpi").save(tmp_path / "sweep")
    page = visit(tmp_path / "sweep" / "report.html")
    assert [row[:2] for row in cells(page, "#scenarios tbody tr")] == [["1", "1"], ["2", "2"]]
    assert page.locator("img").evaluate("image => image.naturalWidth") > 1000
