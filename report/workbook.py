"""The sheets of a plan's workbook."""

import pandas as pd

from ..data.model.plan import PlanRecord
from .labels import LABELS
from .measures import measures_of, paid_days, stop_table, trip_table, vehicle_table
from .route_shapes import RouteShapes, route_table
from .text import run_names


def measure_sheets(record: PlanRecord, shapes: RouteShapes) -> dict[str, pd.DataFrame]:
    """Return the measures of the whole plan, of each vehicle, of each trip on one, and of paid days."""
    stops, measures = stop_table(record.stops), measures_of(record).round(4)
    titles = [LABELS[name].title for name in measures.index]
    pay = paid_days(stops, record.summary).round(2)
    return {
        "measures": pd.DataFrame(
            {"measure": measures.index, "meaning": titles, "value": measures.to_numpy()}
        ),
        "vehicles": routes_with_measures(stops, shapes).drop(columns="geometry"),
        "trips": _with_runs(trip_table(stops).round(2), stops),
        **({"pay": pay.assign(vehicle_ids=pay["vehicle_ids"].map(", ".join))} if len(pay) else {}),
    }


def routes_with_measures(stops: pd.DataFrame, shapes: RouteShapes) -> pd.DataFrame:
    """Return each vehicle's route with its measures, from a `stop_table`."""
    measures = vehicle_table(stops).set_index("vehicle_id").astype(float).round(3)
    return _with_runs(route_table(stops, shapes).join(measures, on="vehicle_id"), stops)


def _with_runs(table: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    return table.assign(run=table["vehicle_id"].map(runs)) if (runs := run_names(stops)) else table
