"""The manual lists the other names of each column, and only names that the readers know."""

import re
import runpy
from pathlib import Path

from roadclock.data.parsing.headers import combined_names, match_headers, normalise_name

DOCS = Path(__file__).parents[3] / "docs"
SCRIPT = runpy.run_path(str(DOCS / "write_reference.py"))


def test_the_page_is_the_codes():
    page = (DOCS / "files.md").read_text(encoding="utf-8")
    assert page == SCRIPT["with_column_names"](page), "run docs/write_reference.py"


def test_the_names_that_a_reader_of_the_page_would_form_are_the_known_ones():
    listing = (DOCS / "files.md").read_text(encoding="utf-8").partition(SCRIPT["NAMES_BEGIN"])[2]
    sections = dict(re.findall(r"### In (.*)\n\n((?:\|.*\n)+)", listing))
    assert sections.keys() == SCRIPT["TABLES"].keys()
    for title, columns in SCRIPT["TABLES"].items():
        rows = dict(re.findall(r"^\| `(\w+)` \| (.*) \|$", sections[title], re.MULTILINE))
        for column, others in columns.items():
            listed = {column}
            for entry in filter(None, rows.get(column, "").split("; ")):
                sides = [side.strip("`").split(", ") for side in entry.split(" + ")]
                listed.update(combined_names(*sides) if len(sides) == 2 else sides[0])
            assert set(map(normalise_name, listed)) == set(map(normalise_name, [column, *others]))
            assert all(match_headers([name.upper()], columns) for name in listed)
