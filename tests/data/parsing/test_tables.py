"""Tables as people save them give the same result as a clean file."""

import datetime as dt
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock import InputError
from roadclock.core.output import write_csv
from roadclock.data.parsing.parse_values import parse_number
from roadclock.data.parsing.table import read_table
from roadclock.data.readers.locations import read_observed, read_pairs, read_points

CLEAN = "id,lon,lat\n09001,-76.6125,39.29\nNA,-76.5,39.3\nSão,-76.4,39.125\n"
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Clinics, by id\nExported on 3/14/2025,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace(",", ", ").replace("NA", '"NA" '),
    "letter case": CLEAN.replace("id,lon,lat", " ID ,Longitude,LATITUDE (deg)"),
    "synonyms": CLEAN.replace("id,lon,lat", "GEOID,lng,Y"),
    "x and y": CLEAN.replace("id,lon,lat", "name,X,Y"),
    "repeated header": CLEAN.replace("NA,", "id,lon,lat\nNA,"),
    "comment": CLEAN + "# end of export\n",
    "row of units": CLEAN.replace("lat\n", "lat\n,(deg),degrees\n"),
    "row of totals": CLEAN + "Total,-229.5125,117.715\n",
    "padded with nul": CLEAN.replace("NA", "NA\0"),
    "angles": CLEAN.replace("-76.5,39.3", "76°30'W,39.3° N").replace("-76.4", "−76.4"),
    "guarded zero": CLEAN.replace("09001", '="09001"'),
}


def saved(tmp_path, content, name="table.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def assert_clean(points):
    assert points.ids == ["09001", "NA", "São"]
    assert points.lon.tolist() == [-76.6125, -76.5, -76.4]
    assert points.lat.tolist() == [39.29, 39.3, 39.125]


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_reads_as_the_clean_file(tmp_path, form):
    assert_clean(read_points(saved(tmp_path, FORMS[form])))


def test_frames_parquet_and_gzip(tmp_path):
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False)
    frame.to_parquet(tmp_path / "points.parquet")
    for source in (frame, frame.set_index("id"), tmp_path / "points.parquet"):
        assert_clean(read_points(source))
    assert_clean(read_points(saved(tmp_path, gzip.compress(CLEAN.encode()), "points.csv.gz")))


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Clinics")
    for row in (["Clinics"], [], ["ID", "Lon", "Lat"], [9001, -76.6125, 39.29], ["NA", -76.5, 39.3]):
        sheet.append(row)
    sheet.append(["São", -76.4, 39.125])
    sheet["A4"].number_format = "00000"
    book.save(tmp_path / "points.xlsx")
    assert_clean(read_points(tmp_path / "points.xlsx"))


def test_a_workbooks_own_times(tmp_path):
    book = openpyxl.Workbook()
    for cell in ("time", dt.time(7, 5), dt.timedelta(hours=25.5), dt.datetime(2025, 3, 14, 8), 1.0625, 0.25):
        book.active.append([cell])
    book.active["A5"].number_format = "h:mm"
    book.save(tmp_path / "times.xlsx")
    table = read_table(tmp_path / "times.xlsx", "times", {"time": ()})
    assert (table.clock("time") / 60).tolist() == [425, 1530, 480, 1530, 360]


def test_all_faults_come_at_once_with_file_row_and_column(tmp_path):
    path = saved(tmp_path, "Title\nid,Longitude,lat\na,1,2\n\na,x,2\n,1,\nb,1,2,3\n")
    with pytest.raises(InputError) as error:
        read_points(path)
    lines = str(error.value).replace(str(path), "F").splitlines()
    assert lines[0] == "5 faults in the input:"
    assert [line.strip() for line in lines[1:5]] == [
        "F, row 5, column id: duplicate id 'a', also in row 3",
        "F, row 5, column Longitude: 'x' is not a number",
        "F, row 6, column id: the id is empty",
        "F, row 6, column lat: the value is missing",
    ]
    assert "row 7: more cells than the header" in lines[5]


def test_a_flood_of_one_fault_hides_no_other(tmp_path):
    path = saved(tmp_path, "id,lon,lat\n" + "".join(f"p{n},x{n},1\n" for n in range(500)) + "p0,1,1\n")
    with pytest.raises(InputError, match="501 faults") as error:
        read_points(path)
    _, flood, other = str(error.value).splitlines()
    assert flood.endswith(
        "row 2, column lon: 'x0' is not a number. 500 rows have this fault: 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 "
        "and 490 more. Other values: 'x1', 'x2', 'x3' and 496 more"
    )
    assert "duplicate id 'p0'" in other


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "id,lon\na,1\n", r"(?s)column lat: this column is missing.*are: id, lon"),
        ("a.csv", "id,lon,lat,lat\na,1,2,3\n", "2 columns have this name"),
        ("a.csv", "", "is empty"),
        ("a.csv", "id,lon,lat\n", "has no rows"),
        ("a.csv", 'id,lon,lat,note\na,1,2,"open\nb,1,2,\n', "row 2: a quotation mark"),
        ("a.csv", "id,lon,lat\na,inf,2\n", "'inf' is not a number"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("a.csv", CLEAN.encode("utf-16")[:-1], "cut short"),
        ("a.csv.gz", gzip.compress(CLEAN.encode())[:-9], "cannot be read"),
        ("a.xlsx", CLEAN, "cannot be read as an .xlsx"),
        ("a.xls", CLEAN, "Save it as .xlsx"),
        ("a.gpkg", CLEAN, "cannot be read as a GIS layer"),
        ("a.parquet", CLEAN, "cannot be read as Parquet"),
    ],
)
def test_a_damaged_file_is_named_with_its_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message) as error:
        read_points(saved(tmp_path, content, name))
    assert name in str(error.value)


def test_what_is_no_table_is_refused(tmp_path):
    for source, message in (
        (tmp_path / "no.csv", "no such file"),
        (tmp_path, "cannot be read"),
        (7, "not int"),
    ):
        with pytest.raises(InputError, match=message):
            read_points(source)


def test_size_limits(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2 * 10**9)
    with pytest.raises(InputError, match="2,000 MB, and the limit is 1,000 MB"):
        read_points(tmp_path / "huge.csv")
    for source in (saved(tmp_path, CLEAN), pd.DataFrame({"id": [1, 2, 3]})):
        with pytest.raises(InputError, match="more rows than the limit of 2"):
            read_table(source, "points", {"id": ()}, max_rows=2)


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        *(
            ("1,234", ".", 1234),
            ("1,234", ",", 1.234),
            ("1.234", ",", 1234),
            ("1.234", "", 1.234),
            ("0,125", "", 0.125),
        ),
        *(
            ("1,234.5", "", 1234.5),
            ("1.234,5", "", 1234.5),
            ("1\u00a0234", "", 1234),
            ("1,234,567", "", 1234567),
        ),
        *(("$200", "", 200), ("85%", "", 0.85), ("1E-2", "", 0.01)),
    ],
)
def test_spellings_of_numbers(text, mark, value):
    assert parse_number(text, mark) == value


def test_a_comma_that_the_table_does_not_explain_is_ambiguous():
    with pytest.raises(InputError, match=r"ambiguous. Write 1234 or 1\.234"):
        parse_number("1,234")


def test_a_place_called_total_is_kept(tmp_path):
    assert read_points(saved(tmp_path, CLEAN + "Total,-76.3,39.2\n")).ids[-1] == "Total"


def test_a_stray_byte_spoils_no_other_letter(tmp_path):
    assert read_points(saved(tmp_path, CLEAN.encode() + b"Jos\xe9,1,2\n")).ids[-2:] == ["São", "José"]
    assert (
        read_points(saved(tmp_path, (CLEAN + "JOSÉ’S CAFÉ,1,2\n").encode("cp1252"))).ids[-1] == "JOSÉ’S CAFÉ"
    )


def test_pairs_keep_their_other_columns_as_text(tmp_path):
    text = "tract,from_lon,from_lat,to_lon,to_lat,departure,note\n"
    text += '09001,1.50,2,3,4,7:05 PM,NA\n1e5,1,2,3,4,25:00,"a, b"\n'
    pairs = read_pairs(saved(tmp_path, text))
    write_csv(pairs.frame, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == text
    assert pairs.departure.tolist() == [68_700, 90_000]
    assert pairs.rows.tolist() == [2, 3]


def test_observed_durations_come_in_seconds_or_minutes():
    pairs = {"origin_x": 1, "origin_y": 2, "dest_x": 3, "dest_y": 4, "departure": ["2013-07-01 01:00:58"]}
    assert read_observed(pd.DataFrame(pairs | {"duration_s": "330 s"}))[1] == 330
    assert read_observed(pd.DataFrame(pairs | {"Duration (min)": 5.5}))[1] == 330
    with pytest.raises(InputError, match="duration_s: this column is missing"):
        read_observed(pd.DataFrame(pairs | {"duration": 5.5}))


def test_a_file_with_no_header(tmp_path):
    table = read_table(saved(tmp_path, "1,2,30\n2,1,0,1.5,x\n"), "t", dict.fromkeys("abc", ()), header=False)
    assert table.numbers("c").tolist() == [30, 0]
    table.finish()


@given(st.lists(st.text("0aÉ=<,;\"' \t-", min_size=1).map(str.strip).filter(bool), min_size=1, unique=True))
def test_any_ids_survive_writing_and_reading(tmp_path, ids):
    ids = [text for text in ids if not text.startswith('="')] or ["0"]
    write_csv(pd.DataFrame({"id": ids, "lon": np.arange(len(ids)), "lat": 0.5}), tmp_path / "points.csv")
    assert read_points(tmp_path / "points.csv").ids == ids


@given(st.text(',;"\n\t0.a:-é#', max_size=40))
def test_rubbish_under_a_header_is_read_or_refused_by_name(tmp_path, rubbish):
    try:
        pairs = read_pairs(
            saved(tmp_path, "from_lon,from_lat,to_lon,to_lat,departure\n1,2,3,4,7:00\n" + rubbish)
        )
    except InputError as error:
        assert "table.csv, row" in str(error)
    else:
        assert pairs.departure[0] == 7 * 3600
