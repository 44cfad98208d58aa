"""The report's date, counts and lists, on screen and in print."""

import pytest

import roadclock as rc
from tests.report import street
from tests.report.days import driven_day, numbered_plan, worked_plan
from tests.report.reading import cells, column

# The rows that an element around them hides, wholly or in part.
CUT_ROWS = """rows => rows.filter(row => {
  const own = row.getBoundingClientRect();
  for (let around = row.parentElement; around; around = around.parentElement) {
    const box = around.getBoundingClientRect();
    if (own.bottom > box.bottom + 1 || own.right > box.right + 1) return true;
  }
  return !own.height;
}).map(row => row.innerText)"""


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    worked_plan(service_date="2025-03-14", fleet_size=9).save(folder := tmp_path_factory.mktemp("worked"))
    return folder / "report.html"


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    numbered_plan().save(folder := tmp_path_factory.mktemp("numbered"))
    return folder / "report.html"


def figures(page):
    parts = (text.split("\n") for text in page.locator(".figures div").all_inner_texts())
    return {label: rest for label, *rest in parts}


def sort_by(page, table, heading):
    page.locator(table).get_by_role("button", name=heading).press("Enter")
    return column(page, table)


def test_the_head_gives_the_date_and_counts_unserved_trips_and_unused_vehicles(visit, worked):
    page = visit(worked)
    assert page.inner_text("h1 time") == "Friday 14 March 2025"
    assert "Friday 14 March 2025" in page.title()
    shown = figures(page)
    assert shown["Trips on no vehicle"] == ["1", "1 by taxi"]
    assert shown["Vehicles used"] == ["2", "7 unused, 2 at the peak"]
    assert shown["Trips on time"] == ["50.0%", "2 late stops"]


def test_a_solved_plan_knows_its_unused_vehicles(visit, tmp_path):
    rc.solve(street.MATRIX, street.TRIPS, street.FLEET.assign(count=5), method="hpi").save(tmp_path)
    assert figures(visit(tmp_path / "report.html"))["Vehicles used"] == ["1", "4 unused, 1 at the peak"]


def test_a_date_and_a_fleet_that_are_not_stated_are_not_guessed(visit, tmp_path):
    worked_plan(service_date="soon", fleet_size="large").save(tmp_path)
    page = visit(tmp_path / "report.html")
    assert (page.locator("time").count(), figures(page)["Vehicles used"]) == (0, ["2", "2 at the peak"])


def test_late_stops_are_listed_worst_first_and_lead_to_the_map(visit, worked):
    page = visit(worked)
    assert cells(page, "#late-stops tbody tr") == [
        ["B", "7", "Pick up", "08:05", "08:12", "van"],
        ["D", "3", "Drop off", "10:35", "10:38", "car"],
    ]
    assert sort_by(page, "#late-stops", "Stop") == ["D", "B"]
    page.get_by_role("button", name="D", exact=True).click()
    assert [row[3] for row in cells(page, "#selected tr.current")] == ["D", "D"]


def test_the_vehicle_list_gives_use_and_lateness(visit, worked):
    # The van has riders for 50 + 40 of its 195 minutes, and the car for 30 of 80.
    assert [[row[0], *row[4:]] for row in cells(visit(worked), "#vehicles tbody tr")] == [
        ["van", "46%", "7"],
        ["car", "38%", "3"],
    ]


def test_the_vehicle_list_sorts_by_lateness_and_by_use(visit, numbered):
    page = visit(numbered)
    assert sort_by(page, "#vehicles", "Late")[:4] == ["50", "49", "47", "45"]
    assert page.inner_text("#vehicles [aria-sort=descending]") == "Late, min"
    page.click("#vehicles tbody tr")
    assert page.inner_text("#selected h2 span") == "50"
    assert page.get_attribute("#selected h2 a", "href").endswith("#vehicle-50")
    assert sort_by(page, "#vehicles", "In use")[-3:] == ["47", "49", "50"]
    assert sort_by(page, "#vehicles", "In use")[:3] == ["50", "49", "47"]
    assert sort_by(page, "#vehicles", "Vehicle") == [str(number) for number in range(1, 51)]


def test_printing_cuts_no_list(visit, numbered, tmp_path):
    driven_day().save(tmp_path)
    for report, text in [(numbered, "32"), (numbered, "0"), (tmp_path / "report.html", "A")]:
        page = visit(report)
        page.fill("#find", text)
        page.emulate_media(media="print")
        assert page.locator("tbody tr:not(#selected[hidden] tr)").evaluate_all(CUT_ROWS) == []
        page.emulate_media(media="screen")
