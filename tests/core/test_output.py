import csv
import errno
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from roadclock import InputError
from roadclock.core.output import whole_file, whole_folder, write_csv, write_workbook


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_text() for path in folder.rglob("*")
    }


def test_an_interrupted_file_leaves_the_old_one(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "a.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a.csv": "old"}
    with whole_file(tmp_path / "a.csv") as draft:
        draft.write_text("new")
    assert contents(tmp_path) == {"a.csv": "new"}


def test_an_interrupted_folder_never_appears(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_folder(tmp_path / "plan") as draft:
        (draft / "stops.csv").write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(("replace", "others"), [(False, {"plan/notes.txt": "old"}), (True, {})])
def test_other_files_in_a_folder_stay_unless_it_is_replaced(tmp_path, replace, others):
    (tmp_path / "plan").mkdir()
    for name in ("stops.csv", "notes.txt"):
        (tmp_path / "plan" / name).write_text("old")
    with whole_folder(tmp_path / "plan", replace) as draft:
        (draft / "stops.csv").write_text("new")
    assert contents(tmp_path) == {"plan": False, "plan/stops.csv": "new"} | others


def test_a_place_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").write_text("")
    for writing in (
        whole_file(tmp_path),
        whole_folder(tmp_path / "file"),
        whole_file(tmp_path / "file" / "a"),
    ):
        with pytest.raises(InputError):
            writing.__enter__()


def test_text_stays_text_in_a_workbook(tmp_path):
    ids = ["=SUM(A1)", "09001", "NA", "<b>", "#N/A"]
    write_workbook({"stops": pd.DataFrame({"id": ids, "cost": [1.5, None, 2, 3, 4]})}, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["stops"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(text, "s") for text in ids]
    assert [cell.value for cell in sheet["B"]] == ["cost", 1.5, None, 2, 3, 4]


def test_a_file_that_another_program_holds_leaves_the_whole_folder_as_it_was(tmp_path, monkeypatch):
    def replace(source, target, replace=Path.replace):
        if tmp_path / "plan.xlsx" in (source, target):  # as on Windows, while it is open in Excel
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    old = {"a.csv": "old", "plan.xlsx": "old", "stops.csv": "old"}
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match=r"plan\.xlsx.*another program"), whole_folder(tmp_path) as draft:
        for name in (*old, "b.csv"):
            (draft / name).write_text("new")
    assert contents(tmp_path) == old


@pytest.mark.parametrize(("header", "note"), [("notes", "ring\rtwice"), ("no\rtes", "ring twice")])
def test_a_carriage_return_stays_inside_its_cell(tmp_path, header, note):
    write_csv(pd.DataFrame({"id": [1, 2], header: [note, None]}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["id", header], ["1", note], ["2", ""]]
