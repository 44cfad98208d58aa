"""Writing every file of a plan folder."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..core.output import write_workbook
from ..data.instances.vroom_output import vroom_output
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from ..data.readers.plan_folder import write_json, write_tables
from .call_lists import promise_list, taxi_list
from .geopackage import write_geopackage
from .pages.manifests import write_manifests, write_taxi_sheet
from .pages.plan import write_plan_page
from .route_shapes import RouteShapes, with_metres
from .workbook import measure_sheets


def write_plan_files(
    record: PlanRecord,
    shapes: RouteShapes,
    tables: Mapping[str, pd.DataFrame],
    instance: Problem | None,
    folder: Path,
) -> None:
    """Write the plan's tables, workbook, map layers and pages. ``tables`` are a driven day's extra ones."""
    is_day = "instance_format" not in record.summary
    lists = {"promises": promise_list(record), "taxis": taxi_list(record)} if is_day else {}
    write_tables(record, folder, {**lists, **tables})
    measured = with_metres(record, shapes)
    sheets = {"stops": record.stops, "unserved": record.unserved, **measure_sheets(measured, shapes)}
    write_workbook({**sheets, **lists, **tables}, folder / "plan.xlsx")
    write_geopackage(measured, shapes, folder / "routes.gpkg")
    write_plan_page(measured, shapes, folder / "report.html", tables.get("events"))
    write_manifests(measured, shapes, folder / "manifests.html")
    if is_day:
        write_taxi_sheet(record, lists["taxis"], folder / "taxis.html")
    if instance is not None and instance.form == "vroom":
        write_json(vroom_output(instance, record), folder / "solution.json")
