"""A day's plan, and the folder that holds it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .core.output import PathLike, whole_folder
from .core.progress import stage
from .data.model.plan import PlanRecord
from .data.model.problem import Problem
from .data.readers.plan_folder import read_driven_tables, read_tables
from .network.maps import picture, web
from .report.measures import measures_of
from .report.plan_files import write_plan_files
from .report.plan_maps import plan_card, plan_map
from .report.route_shapes import RouteShapes, shapes_on_roads, straight_shapes, with_metres
from .report.text import describe

if TYPE_CHECKING:
    from folium import Map

    from .network.network import Network


class Plan:
    """Routes for a day's trips. `roadclock.solve` and `roadclock.load_plan` make one. Print it for a summary.

    Attributes
    ----------
    stops : pandas.DataFrame
        A row for each stop of each vehicle, in the order driven.
    unserved : pandas.DataFrame
        A row for each trip that is on no route, with its outcome, cost and reason.
    summary : dict
        The method, the seed, counts of trips and vehicles, and the cost with its parts.
    """

    def __init__(
        self,
        record: PlanRecord,
        network: "Network | None" = None,
        threads: int | None = None,
        instance: Problem | None = None,
        *,
        tables: Mapping[str, pd.DataFrame] | None = None,
        shapes: RouteShapes | None = None,
    ) -> None:
        self.stops: pd.DataFrame = record.stops
        self.unserved: pd.DataFrame = record.unserved
        self.summary: dict[str, Any] = record.summary
        self._network, self._threads, self._instance = network, threads, instance
        self._tables, self._shapes = tables or {}, shapes  # a driven day's ticks, events and streets driven

    def __repr__(self) -> str:
        return describe(record_of(self))

    def _repr_html_(self) -> str:
        return plan_card(record_of(self))

    def plot(self, vehicles: Any = None, *, ax: Any = None) -> Any:
        """Draw the routes of one vehicle id, of several, or of all, and return the Matplotlib axes."""
        return picture.plot(plan_map(record_of(self), self._route_shapes(), vehicles), ax)

    def explore(self, vehicles: Any = None, *, m: "Map | None" = None, tiles: Any = web.TILES) -> "Map":
        """Return what `plot` draws as a folium map on ``tiles``, or add it to the map ``m``."""
        return web.explore(plan_map(record_of(self), self._route_shapes(), vehicles), m, tiles)

    @property
    def measures(self) -> pd.Series:
        """Service measures: on-time shares, rides against direct, and the National Transit Database's.

        A measure is NaN if the plan comes from another program and lacks a column that the measure needs.
        """
        record = record_of(self)
        return measures_of(record if "metres" in self.stops else with_metres(record, self._route_shapes()))

    def save(self, folder: PathLike) -> None:
        """Write the plan folder, whole or not at all. Files of other names that are already there stay.

        It holds ``stops.csv``, ``unserved.csv``, ``summary.json``, ``report.html``, ``manifests.html``,
        ``plan.xlsx`` and ``routes.gpkg``. A day's plan adds the call list ``promises.csv``, and ``taxis.csv``
        and ``taxis.html``. A VROOM instance's plan adds ``solution.json``.
        """
        with stage("Writing the plan"), whole_folder(folder) as draft:
            write_plan_files(record_of(self), self._route_shapes(), self._tables, self._instance, draft)

    def _route_shapes(self) -> RouteShapes:
        if self._shapes is not None and len(self._shapes.lines) == len(self.stops):
            return self._shapes
        if self._network is not None and np.isfinite(self.stops["lon"] + self.stops["lat"]).all():
            return shapes_on_roads(self.stops, self._network, self._threads)
        return straight_shapes(
            self.stops, is_geographic=self.summary.get("instance_format") not in ("cordeau", "li-lim")
        )


class DrivenDay(Plan):
    """The plan of a day as it was driven, with the tables ``ticks`` and ``events``."""

    @property
    def ticks(self) -> pd.DataFrame:
        """When the day was replanned, and how many seconds that took."""
        ticks = self._tables["ticks"].reset_index(drop=True)
        for column in ticks.columns.intersection(["seconds", "time_s"]):  # a loaded day holds them as text
            ticks[column] = pd.to_numeric(ticks[column], errors="coerce")
        return ticks

    @property
    def events(self) -> pd.DataFrame:
        """Each event with its ``outcome`` and ``detail``."""
        return self._tables["events"].reset_index(drop=True)


def load_plan(folder: PathLike, *, network: Any = None) -> Plan:
    """Open a plan folder, whether roadclock or another program wrote it.

    Parameters
    ----------
    folder
        It must hold ``stops.csv``, ``unserved.csv`` and ``summary.json``.
    network
        The roads on which `Plan.save` draws the routes. Without them it draws straight lines.

    Returns
    -------
    Plan
        A `DrivenDay` if `simulate` or a `Dispatcher` made it.
    """
    record = read_tables(folder)
    tables = read_driven_tables(folder) if "morning" in record.summary else {}
    if network is not None:
        from .networks import load_network

        network = load_network(network, None, None)
    return (DrivenDay if tables.keys() == {"ticks", "events"} else Plan)(record, network, tables=tables)


def record_of(plan: Plan | PathLike) -> PlanRecord:
    """Return the tables of a plan or of a plan folder."""
    return (
        PlanRecord(plan.stops, plan.unserved, plan.summary) if isinstance(plan, Plan) else read_tables(plan)
    )
