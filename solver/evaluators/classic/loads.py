"""Testing a route's loads, as `model.loads` packs them. A dimension that is not packed is added up."""

from ....core.arrays import Floats
from ....core.compiled import inner
from ...model.routes import Record, Records
from .model import EPSILON


@inner
def overloaded(vehicle_data: Record, load: int) -> bool:
    return (vehicle_data.room - load) & vehicle_data.guard != vehicle_data.guard


@inner
def loads_fit(amounts: Floats, capacity: Floats, visits: Records, size: int) -> bool:
    """Test the dimensions that are not packed."""
    for dimension in range(len(capacity)):
        load = 0.0
        for position in range(1, size + 1):
            stop = visits[position].stop
            load += amounts[stop >> 1, dimension] * (-1 if stop & 1 else 1)
            if load > capacity[dimension] + EPSILON:
                return False
    return True
