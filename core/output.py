"""Writing outputs whole or not at all: each is built in a temporary folder, and moved in when done."""

import csv
import errno
import io
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
WORKBOOK_ROWS = 1_048_576
_NO_ROOM = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your share of the disk is used up",
    errno.EFBIG: "the disk does not allow so large a file",
}


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a path of the same name to write to. It becomes ``path`` if the block ends without an error."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise InputError(f"{path} is a folder, and the name of a file is needed")
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not an ordinary file, so it cannot be replaced")
    with _temporary_folder(target.parent, path) as folder:
        yield folder / target.name
        with _moving_to(target):
            (folder / target.name).replace(target)


@contextmanager
def whole_folder(path: PathLike, replace: bool = False) -> Iterator[Path]:
    """Yield an empty folder to fill. What it holds moves to ``path`` if the block ends without an error.

    Files of the same name in an existing folder are replaced, and all others are left alone, unless
    ``replace`` asks for the whole folder to be exchanged.
    """
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_dir():
        raise InputError(f"{path} is a file, and the name of a folder is needed")
    merge = target.exists() and not replace
    with _temporary_folder(target if merge else target.parent, path) as folder:
        temporary = folder / "new"
        temporary.mkdir()
        yield temporary
        if merge:
            _merge(temporary, target, folder)
        else:
            _move_all([(temporary, target)], folder)


@contextmanager
def explaining_full_disk(shown: PathLike) -> Iterator[None]:
    """Turn a lack of room into an error that names the output. Of nested ones, it names the outermost."""
    try:
        yield
    except (OSError, InputError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(cause, OSError) or cause.errno not in _NO_ROOM:
            raise
        raise InputError(f"{shown} cannot be written: {_NO_ROOM[cause.errno]}") from cause


def check_room(path: Path, size: int) -> None:
    """Try a file of this size at the unused ``path``, for a library that would mishandle a full disk."""
    try:
        with path.open("wb") as file:
            for start in range(0, size, 2**20):
                file.write(bytes(min(2**20, size - start)))
    finally:
        path.unlink(missing_ok=True)


def write_csv(frame: "pd.DataFrame", path: PathLike, float_format: str | None = None) -> None:
    """Write a table as UTF-8 with every text unchanged, the same on every system."""
    # Python's writer would leave a lone carriage return unquoted, and a reader would end the row there.
    texts = [frame.columns, *(cells for _, cells in frame.items() if cells.dtype.kind in "OU")]
    has_return = any(isinstance(cell, str) and "\r" in cell for cells in texts for cell in cells.tolist())
    quoting: Any = csv.QUOTE_ALL if has_return else csv.QUOTE_MINIMAL
    frame.to_csv(
        path, index=False, encoding="utf-8", lineterminator="\n", float_format=float_format, quoting=quoting
    )


def write_layer(frame: Any, path: Path) -> None:
    """Write a GeoDataFrame of lines in the GIS format that the name ends in. Further shapes become text."""
    from pyogrio.errors import DataLayerError

    others = [name for name in frame.select_dtypes("geometry") if name != frame.active_geometry_name]
    frame = frame.assign(**{name: frame[name].to_wkt() for name in others})
    options: dict[str, dict[str, Any]] = {
        # A column of the user's may be called fid or geom, as the format's own are by default.
        ".gpkg": {"driver": "GPKG", "VERSION": "1.2", "FID": "feature_number", "GEOMETRY_NAME": "geometry"},
        ".geojson": {"driver": "GeoJSON", "RFC7946": "YES"},  # which is always in longitude and latitude
    }
    content = io.BytesIO()  # on a full disk, GDAL would cut the file short in silence
    try:
        frame.to_file(
            content, layer=path.stem, index=False, geometry_type="LineString", **options[path.suffix.lower()]
        )
    except DataLayerError as error:
        raise InputError(f"{path.name} cannot hold this table: {error}") from error
    path.write_bytes(content.getbuffer())


def write_workbook(sheets: Mapping[str, "pd.DataFrame"], path: PathLike) -> None:
    """Write tables as the sheets of an .xlsx file, in which text is never taken for a number or a formula."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if max(map(len, sheets.values())) >= WORKBOOK_ROWS:
        raise InputError(f"{Path(path).name}: a workbook holds {WORKBOOK_ROWS - 1:,} rows at most. Use .csv")

    def cell_of(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
        if not text.startswith(("=", "+", "-", "@", "#", "0")):
            return text or None
        cell = WriteOnlyCell(sheet, text)
        cell.data_type, cell.number_format = "s", "@"  # the format keeps it text when it is edited
        return cell

    def fill(sheet: Any, frame: "pd.DataFrame") -> None:
        rows = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy()]
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows[:200], strict=True), start=1):
            width = max(len(value) if isinstance(value, str) else 9 for value in column)
            sheet.column_dimensions[get_column_letter(number)].width = min(width + 2, 60)
        for row in rows:
            sheet.append([cell_of(sheet, value) for value in row])

    book, content = Workbook(write_only=True), io.BytesIO()
    for title, frame in sheets.items():
        sheet = book.create_sheet(title)
        try:
            fill(sheet, frame)
        except OSError:
            with suppress(Exception):  # left open, its temporary file would print a traceback at exit
                sheet.close()
            raise
        sheet.close()
    book.save(content)
    Path(path).write_bytes(content.getbuffer())


def _merge(temporary: Path, target: Path, folder: Path) -> None:
    files = sorted(path.relative_to(temporary) for path in temporary.rglob("*") if path.is_file())
    for file in files:
        if (target / file).is_dir():
            raise InputError(f"{target / file} is a folder, so a file of that name cannot be written")
        (target / file).parent.mkdir(parents=True, exist_ok=True)
    _move_all([(temporary / file, target / file) for file in files], folder)


def _move_all(moves: list[tuple[Path, Path]], folder: Path) -> None:
    """Move each new file to its target. If one cannot be moved, every target is put back as it was."""
    begun: list[tuple[Path, Path]] = []
    try:
        for number, (temporary, target) in enumerate(moves):
            aside = [(target, folder / f"old-{number}")] if target.exists() else []
            for source, destination in [*aside, (temporary, target)]:
                begun.append((source, destination))
                with _moving_to(target):
                    source.replace(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists():
                destination.replace(source)
        raise


@contextmanager
def _moving_to(target: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError(
            f"{target} cannot be replaced: {error.strerror}. If it is open in another program, close it"
        ) from error


@contextmanager
def _temporary_folder(parent: Path, shown: PathLike) -> Iterator[Path]:
    # Not mkdtemp: on Windows, files that are moved out of its folder stay private to their owner.
    folder = parent / f".roadclock-unfinished-{secrets.token_hex(4)}"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder.mkdir()
    except OSError as error:
        raise InputError(f"{shown} cannot be written: {error.strerror}") from error
    try:
        with explaining_full_disk(shown):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
