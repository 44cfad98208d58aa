"""The manual's examples run, its links lead somewhere, and its reference is the code's."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import roadclock as rc
from roadclock.cli.main import main
from roadclock.solver.model.effort import Effort
from roadclock.synthetic import city, day

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLE = re.compile(r"(?<!<!-- not run -->\n)^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)
WRITTEN_FILE = re.compile(r"^cat > (\S+) <<END\n(.*?)^END\n", re.DOTALL | re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_commands(code, monkeypatch):
    for name, text in WRITTEN_FILE.findall(code):
        Path(name).write_text(text, encoding="utf-8")
    for line in WRITTEN_FILE.sub("", code).replace("\\\n", "").splitlines():
        words = shlex.split(line, comments=True)
        assert words[0] == "roadclock", f"mark the block of {line} as not run"
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stop:
            main()
        assert not stop.value.code, line


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory):
    """The demo's files, and synthetic stand-ins for what the manual takes a reader to have."""
    folder = tmp_path_factory.mktemp("files")
    rc.demo(folder)
    streets = city.generate_city()
    city.write_osm(streets, folder / "city.osm.pbf")
    drives = day.trips(streets, 60).rename(columns=lambda name: name.replace("pickup", "from"))
    drives = drives.rename(columns=lambda name: name.replace("dropoff", "to")).filter(regex="lon|lat$")
    drives = rc.travel_times(folder / "city.osm.pbf", drives.assign(departure="08:00"))
    drives.assign(duration_s=1.2 * drives["seconds"]).to_csv(folder / "observed.csv", index=False)
    return folder


@pytest.fixture
def short_searches(monkeypatch):
    check = Effort.__post_init__

    def shorten(effort):
        check(effort)
        object.__setattr__(effort, "iterations", min(effort.iterations or 200, 200))
        object.__setattr__(effort, "seconds", effort.seconds and min(effort.seconds, 5))

    monkeypatch.setattr(Effort, "__post_init__", shorten)


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=name_of)
def test_the_examples_run(page, readers_files, short_searches, tmp_path, monkeypatch):
    if page.name == "tutorial.md":  # its reader has nothing but a map
        shutil.copy(readers_files / "city.osm.pbf", tmp_path)
    else:
        shutil.copytree(readers_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {}
    for language, code in EXAMPLE.findall(text_of(page)):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            run_commands(code, monkeypatch)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize("index", [ROOT / "README.md", ROOT / "docs/README.md"], ids=name_of)
def test_each_index_lists_every_page(index):
    pages = [page.relative_to(index.parent).as_posix() for page in PAGES[1:] if page != index]
    assert [page for page in pages if f"({page})" not in text_of(index)] == []


def test_the_reference_is_the_codes():
    written = runpy.run_path(str(ROOT / "docs/write_reference.py"))["reference"]()
    assert text_of(ROOT / "docs/reference.md") == written, "run docs/write_reference.py"
