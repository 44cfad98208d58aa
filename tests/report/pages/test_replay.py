"""The replay of a driven day: its events, its late vehicles, and its use by keyboard and by touch."""

import pytest

import roadclock as rc
from roadclock.core.clock import parse_clock
from tests.report.days import driven_day, numbered_plan
from tests.report.reading import cells, drawn

LISTED = [
    ["06:10", "Cancellation C\nthe trip is cancelled"],
    ["08:10", "Breakdown van\n1 aboard"],
    ["08:20", "Closure\n<b>Elm Street</b> is closed"],
    ["09:00", "Request N (refused)"],
    ["09:20", "No-show B\nthe vehicle will wait"],
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    driven_day().save(folder := tmp_path_factory.mktemp("driven"))
    return folder / "report.html"


def slide(page, time):
    page.locator("#slider").fill(f"{parse_clock(time):.0f}")


def listed(page, rows="tr"):
    return [[cell.strip() for cell in row] for row in cells(page, f"#events {rows}")]


def test_events_are_listed_by_the_sliders_time(visit, report):
    page = visit(report)
    assert listed(page) == LISTED
    for time, past in [("07:00", 1), ("08:09", 1), ("08:10", 2), ("08:20", 3), ("09:30", 5), ("08:15", 2)]:
        slide(page, time)
        assert (listed(page, ".current"), listed(page, ".ahead")) == ([LISTED[past - 1]], LISTED[past:])
    page.click("#events tr:has-text('Request')")
    assert page.inner_text("#clock") == "09:00"
    assert "Rosa" not in page.content()


def test_a_day_that_is_loaded_and_saved_again_keeps_its_events(visit, report, tmp_path):
    rc.load_plan(report.parent).save(tmp_path)
    assert listed(visit(tmp_path / "report.html")) == LISTED


def test_a_breakdown_and_a_closure_are_marked_while_they_last(visit, report):
    page = visit(report)
    for time, labels in [
        ("08:09", ["van"]),
        ("08:10", ["van broke down", "car"]),
        ("08:20", ["van broke down", "Closed until 08:50", "car"]),
        ("08:51", ["van broke down", "car"]),
    ]:
        slide(page, time)
        assert drawn(page, "#replay-layer", "texts") == labels


def test_late_vehicles_are_named(visit, report):
    page = visit(report)
    late = page.locator("#late-now button")
    for time, names in [("08:20", []), ("09:00", []), ("08:40", ["car: 12 min late for A"])]:
        slide(page, time)
        assert late.all_inner_texts() == names
    late.click()
    assert page.inner_text("#selected h2 span") == "car"


def test_in_a_crowd_the_map_names_only_the_late_vehicles(visit, tmp_path):
    numbered_plan().save(tmp_path)
    page = visit(tmp_path / "report.html")
    slide(page, "06:30")  # the first trips of vehicles 4, 9, 14 and so on are 10, 25, 40 and so on
    assert page.inner_text("#status") == "50 out, 0 aboard, 10 running late"
    assert drawn(page, "#replay-layer", "texts") == [str(vehicle) for vehicle in range(4, 51, 5)]


def test_the_keyboard_alone_works_the_replay(visit, report):
    page = visit(report)

    def tab_to(name):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id") == name:
                return
        pytest.fail(f"Tab does not reach {name}")

    def clock_after(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.inner_text("#clock")

    tab_to("map")
    [(x, y, _)] = drawn(page, "#replay-layer", "circles")
    page.keyboard.press("ArrowLeft")
    assert drawn(page, "#replay-layer", "circles")[0][:2] == pytest.approx([x + 60, y])
    tab_to("slider")
    assert clock_after("Home", "ArrowRight", "ArrowRight", "PageUp") == "07:17"
    assert page.get_attribute("#slider", "aria-valuetext") == "07:17"
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Pause"
    assert (clock_after("Home"), page.inner_text("#play")) == ("07:00", "Play")
    tab_to("later")
    assert [clock_after("Enter") for _ in range(3)] == ["08:10", "08:20", "09:00"]
    assert [clock_after("Shift+Tab", "Enter"), clock_after("Enter")] == ["08:20", "08:10"]


def test_a_phone_shows_the_map_with_its_controls_and_what_is_late(visit_by_phone, report):
    page = visit_by_phone(report)
    slide(page, "08:40")
    assert page.locator("#status").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    top, late = page.locator("#map").bounding_box(), page.locator("#late-now").bounding_box()
    assert late["y"] + late["height"] - top["y"] < 740
    for control in ("#play", "#slider", "#later", "#closer", "#find"):
        box = page.locator(control).bounding_box()
        assert min(box["width"], box["height"]) >= 44
    page.tap("#later")
    assert page.inner_text("#clock") == "09:00"


def test_a_swipe_scrolls_past_the_map_and_two_fingers_zoom_it(visit_by_phone, report):
    page = visit_by_phone(report)
    screen = page.context.new_cdp_session(page)

    def touch(*moments):
        """Move fingers through lists of points on the map."""
        box = page.locator("#map").bounding_box()
        for step, fingers in enumerate(moments):
            points = [{"x": box["x"] + x, "y": box["y"] + y} for x, y in fingers]
            kind = "touchMove" if step else "touchStart"
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    page.locator("#map").evaluate("map => map.scrollIntoView()")
    scale = page.inner_text("#scale")
    touch(*([(170 - gap, 200), (170 + gap, 200)] for gap in (30, 60, 90, 120)))
    page.locator("#scale", has_not_text=scale).wait_for()
    assert int(page.inner_text("#scale").split()[0]) < int(scale.split()[0])
    page.tap("#status")
    before = page.evaluate("scrollY")
    touch(*([(170, y)] for y in (250, 200, 150, 100)))
    page.wait_for_function("before => scrollY > before + 50", arg=before)
