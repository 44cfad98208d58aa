"""Reading a leg's travel time between the rows of the table, forwards and backwards."""

from ....core.arrays import Floats32, double
from ....core.compiled import inner
from ...model.routes import Record


@inner
def _between_rows(cells: Floats32, cell: int, last_row: int, row: float) -> float:
    """Interpolate, and hold the first and last values beyond them. The table ends in a spare cell."""
    row = min(max(row, 0.0), float(last_row))
    whole = int(row)
    here = double(cells[cell + whole])  # in single precision the inverse below would not match
    return here + (row - whole) * (cells[cell + whole + 1] - here)


@inner
def seconds_between(cells: Floats32, terms: Record, stop: Record, location: int, departure: float) -> float:
    """Return the travel time from ``stop`` to ``location``."""
    row = (departure - stop.first_row) * terms.rate
    return _between_rows(cells, stop.cell + location * stop.rows, stop.rows - 1, row)


@inner
def leg_after(cells: Floats32, terms: Record, step: Record, start: float) -> float:
    """Return the travel time to the next step, when service at ``step`` starts at ``start``."""
    return _between_rows(cells, step.cell, step.last_row, (start - step.first_start) * terms.rate)


@inner
def start_to_arrive(cells: Floats32, terms: Record, step: Record, arrival: float) -> float:
    """Return when service at ``step`` must start for the vehicle to reach the next step at ``arrival``."""
    interval, cell = terms.interval, step.cell
    target = arrival - step.service - step.first_start
    row = int(min(max((target - step.leg) * terms.rate, 0.0), float(step.last_row)))
    while row > 0 and row * interval + cells[cell + row] > target:
        row -= 1
    while row < step.last_row and (row + 1) * interval + cells[cell + row + 1] <= target:
        row += 1
    past_row = target - row * interval - cells[cell + row]
    if past_row > 0 and row < step.last_row:
        past_row *= interval / (interval + cells[cell + row + 1] - cells[cell + row])
    return step.first_start + row * interval + past_row
