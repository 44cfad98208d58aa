"""Writing every file of a plan folder."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..core.output import write_workbook
from ..data.instances.vroom_output import vroom_output
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from ..data.readers.plan_folder import write_json, write_tables
from .drawing import Drawing, with_metres
from .geopackage import write_geopackage
from .pages.manifests import write_manifests
from .pages.plan import write_plan_page
from .workbook import worked_sheets


def write_plan_files(
    record: PlanRecord,
    drawing: Drawing,
    tables: Mapping[str, pd.DataFrame],
    instance: Problem | None,
    folder: Path,
) -> None:
    """Write the plan's tables, workbook, map layers and pages. ``tables`` are a driven day's extra ones."""
    write_tables(record, folder, tables)
    measured = with_metres(record, drawing)
    sheets = {"stops": record.stops, "unserved": record.unserved, **worked_sheets(measured, drawing)}
    write_workbook({**sheets, **tables}, folder / "plan.xlsx")
    write_geopackage(measured, drawing, folder / "routes.gpkg")
    write_plan_page(measured, drawing, folder / "report.html", tables.get("events"))
    write_manifests(measured, drawing, folder / "manifests.html")
    if instance is not None and instance.form == "vroom":
        write_json(vroom_output(instance, record), folder / "solution.json")
