"""The kernel that prices every waiting trip on one route, and keeps each trip's row summed up."""

import numpy as np

from ....core.arrays import Floats, Ints, signed
from ....core.compiled import inner, lean
from ...evaluators.interface import insertion_cost, refresh, screen
from ...evaluators.road.legs import leg_after
from ...evaluators.road.model import BREAK, RoadModel
from ...model.routes import Record, Records, Routes

# A trip's cheapest insertion on one route, as in `solution.Insertion`. The cost is infinite if it has none.
CELL = np.dtype([("cost", "f8"), ("pickup", "i4"), ("dropoff", "i4")])

# A trip's row: how many routes it `fits`, the `total` of their costs, the `least`, and that one's `column`.
# An insertion that costs `ceiling` or more counts as none.
ROW = np.dtype([("fits", "i8"), ("column", "i8"), ("total", "f8"), ("least", "f8"), ("ceiling", "f8")])

_MOMENT = 0.01  # seconds: a shorter wait is no pause, and a shorter shift no move


@lean
def price_route(
    model: RoadModel,
    routes: Routes,
    vehicle: int,
    trips: Ints,
    resumes: Floats,
    offers: Records,
    table: tuple[Records, Records, int, int],
) -> None:
    """Price ``trips`` on a route. ``table`` is the cells, the rows, the route's column, and the column count.

    If ``resumes`` is not empty it is worked in, and every insertion must keep to one schedule block.
    """
    cells, rows, column, width = table
    has_room = routes.totals[vehicle].size + 4 <= routes.visits.shape[1]
    if len(resumes):
        _find_pauses(model, routes, vehicle, resumes)
    for trip in trips:
        cell, row = cells[trip, column], rows[trip]
        former, least = cell.cost, row.ceiling
        model.terms.last_screened = trip  # fetching ahead pays only where one trip meets many routes
        for index in range(screen(model, routes, vehicle, trip, np.inf, offers, signed(0)) * has_room):
            pickup, dropoff = signed(offers[index].pickup), signed(offers[index].dropoff)
            cost = insertion_cost(model, routes, vehicle, trip, pickup, dropoff, least)
            if cost < least and _keeps_to_block(model, routes.visits[vehicle], resumes, pickup, dropoff):
                least, cell.pickup, cell.dropoff = cost, pickup, dropoff
        cell.cost = least if least < row.ceiling else np.inf
        if cell.cost != former:
            _sum_up(cells[trip], width, row)


@inner
def _sum_up(cells: Records, width: int, row: Record) -> None:
    fits, best, total, least = 0, 0, 0.0, np.inf
    for column in range(width):
        cost = cells[column].cost
        if cost < np.inf:
            fits, total = fits + 1, total + cost
            if cost < least:
                best, least = column, cost
    row.fits, row.column, row.total, row.least = fits, best, total, least


@inner
def _find_pauses(model: RoadModel, routes: Routes, vehicle: int, resumes: Floats) -> None:
    """Set ``resumes[position]`` to when the next block starts, if the vehicle idles after that visit.

    Blocks are those of the earliest schedule, which is the paper's. The last visit always ends one.
    """
    refresh(model, routes, vehicle)
    size, index = routes.totals[vehicle].size, 1
    for position in range(size):
        before = model.steps[index - 1]
        arrival = (
            before.min_start + before.service + leg_after(model.cells, model.terms, before, before.min_start)
        )
        index += model.steps[index].stop == BREAK
        start = model.steps[index].min_start
        resumes[position] = start if before.aboard == 0 and start > arrival + _MOMENT else np.nan
        index += 1
    resumes[size] = resumes[size + 1] = np.inf


@inner
def _keeps_to_block(model: RoadModel, visits: Records, resumes: Floats, pickup: int, dropoff: int) -> bool:
    """Say whether the insertion now in ``model.steps`` spans no pause, and leaves the next block in place."""
    if not len(resumes):
        return True
    pause = pickup + 1
    while np.isnan(resumes[pause]):
        pause += 1
    if pause < dropoff or resumes[pause] == np.inf:
        return pause >= dropoff
    index = pause + 3
    while model.steps[index].stop != visits[pause + 1].stop:
        index += 1
    return model.steps[index].min_start <= resumes[pause] + _MOMENT
