"""Driver manifests as a driver meets them: on a phone, and on paper."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

import roadclock as rc
from tests.report.days import worked_plan
from tests.report.street import FLEET, MATRIX
from tests.solver.days import trip

ADDRESS, NOTE = "1800 Orleans Street, Weinberg Building", "Oxygen tank. Never leave alone"
# How the deepest element in a stop's line that holds some text is drawn.
LOOK = """text => {
  const holder = [...document.querySelectorAll("tbody *")].findLast(one => one.textContent.includes(text));
  const style = getComputedStyle(holder), range = document.createRange();
  range.selectNodeContents([...holder.childNodes].find(node => node.textContent.includes(text)));
  return { points: 0.75 * parseFloat(style.fontSize), weight: +style.fontWeight, colour: style.color,
           lines: range.getClientRects().length };
}"""


@pytest.fixture(scope="module")
def manifests(tmp_path_factory):
    """One vehicle with 30 trips, which fill more than one sheet."""
    trips = pd.DataFrame(
        trip(f"T{number}", 10, 10, pickup_time=f"{8 + number // 6}:{number % 6}0", date="2025-03-14")
        for number in range(30)
    )
    trips.loc[0, ["wheelchair", "pickup_address", "notes"]] = 1, ADDRESS, NOTE
    fleet = FLEET.assign(count=1, wheelchair=1, depot="Kirk Avenue")
    rc.solve(MATRIX, trips, fleet, method="hpi").save(folder := tmp_path_factory.mktemp("plan"))
    return folder / "manifests.html"


@pytest.mark.parametrize("width", [320, 390, 600, 770])
def test_an_address_can_be_read_on_a_narrow_screen(visit, manifests, width):
    page = visit(manifests)
    page.set_viewport_size({"width": width, "height": 800})
    address = page.evaluate(LOOK, ADDRESS)
    assert address["lines"] <= 2 and address["points"] >= 10
    assert page.evaluate("document.querySelector('section').scrollWidth") <= width


@pytest.mark.parametrize("text", ["1 wheelchair", NOTE])
def test_a_wheelchair_and_a_note_stand_out_in_print(visit, manifests, text):
    page = visit(manifests)
    page.emulate_media(media="print")
    look = page.evaluate(LOOK, text)
    assert (round(look["points"]) >= 10, look["weight"], look["colour"]) == (True, 700, "rgb(0, 0, 0)")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs Poppler's pdftotext")
def test_every_sheet_has_the_date_the_depot_and_its_number(visit, manifests):
    pdf = visit(manifests).pdf()
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    sheets = [re.sub(r"\s+", " ", sheet) for sheet in text.split("\f")[:-1]]
    assert len(sheets) > 1
    for number, sheet in enumerate(sheets, 1):
        for fact in ("Friday 14 March 2025", "Depot: Kirk Avenue", f"Page {number} of {len(sheets)}"):
            assert fact in sheet
    assert ["Last stop" in sheet for sheet in sheets] == [False] * (len(sheets) - 1) + [True]


@pytest.mark.parametrize("summary", [{}, {"service_date": "soon"}, {"service_date": None}])
def test_a_plan_with_no_date_leaves_a_blank_for_it(tmp_path, summary):
    worked_plan(**summary).save(tmp_path)
    assert (tmp_path / "manifests.html").read_text("utf-8").count("<span>Date</span>") == 2
