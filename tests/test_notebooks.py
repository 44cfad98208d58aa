"""The notebooks run, and are stored fit to be read on a code host."""

import re

import nbformat
import pytest

import roadclock as rc
from notebooks.refresh import NOTEBOOKS, run

GO_OFFLINE = """
import pathlib, socket
socket.socket.connect = socket.getaddrinfo = None
pathlib.Path("offline").touch()
"""
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def pictures(notebook):
    """Return how many pictures each cell shows."""
    return [
        sum("image/png" in output.get("data", ()) for output in cell.get("outputs", ()))
        for cell in notebook.cells
    ]


def test_the_notebooks_that_are_run_are_those_that_the_manual_links_to():
    pages = (NOTEBOOKS[0].parents[1] / "docs").glob("*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert set(re.findall(r"notebooks/([\w-]+\.ipynb)\)", manual)) == {path.name for path in NOTEBOOKS}


@each_notebook
def test_it_runs_offline_and_draws_the_pictures_that_are_stored(path, tmp_path, monkeypatch):
    startup = tmp_path / "ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "offline.py").write_text(GO_OFFLINE)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    drawn = pictures(run(path, tmp_path))
    assert (tmp_path / "offline").exists()
    assert drawn == pictures(nbformat.read(path, as_version=4)) and sum(drawn) >= 2


@each_notebook
def test_it_is_small_and_clean_and_uses_public_names(path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code = "\n".join(cell.source for cell in cells)
    assert path.stat().st_size < 300_000 and set(notebook.metadata) == {"kernelspec", "language_info"}
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not any(cell.metadata for cell in cells)
    assert not any(output.get("name") == "stderr" for cell in cells for output in cell.outputs)
    assert not re.search(r"[ \"'(]/(home|tmp|root|work|Users|usr)/", path.read_text(encoding="utf-8"))
    assert set(re.findall(r"\brc\.(\w+)", code)) <= set(rc.__all__)
    assert not re.search(r"roadclock\.\w|\._\w", code)
