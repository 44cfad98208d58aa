import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock import InputError
from roadclock.data.parsing import delimited, row_count
from roadclock.data.parsing.row_count import surely_more_rows
from roadclock.data.parsing.table import read_table

ROWS = ["a,1", "Łódź,2", '"x\n1\n2,3",4', '"say ""1""",5']
OTHER_LINES = ["", ",", '"",""', "# 1 comment", "id,line1"]


@given(
    lines=st.lists(st.sampled_from(ROWS + OTHER_LINES), min_size=1),
    block=st.integers(12, 60),
    last=st.sampled_from(["", "\n"]),
)
def test_rows_are_counted_whatever_lies_between_them(lines, block, last):
    top, rows = ["Trips of 14 March", "id,line1"], sum(line in ROWS for line in lines)
    text = "\n".join(top + lines) + last
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(row_count, "_BLOCK", block)
        assert not surely_more_rows(text, top, rows)
        assert rows == 0 or surely_more_rows(text, top, rows - 1)


def test_one_row_too_many_is_refused_before_any_is_split(tmp_path, monkeypatch):
    path = tmp_path / "points.csv"
    pd.DataFrame({"id": range(101), "lon": 1}).to_csv(path, index=False)
    assert len(read_table(path, "points", {"id": (), "lon": ()}, max_rows=101)) == 101
    monkeypatch.setattr(delimited, "collect_rows", lambda *_: pytest.fail("the rows were split"))
    with pytest.raises(InputError, match="more rows than the limit of 100"):
        read_table(path, "points", {"id": (), "lon": ()}, max_rows=100)
