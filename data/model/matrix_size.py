"""The limit on the size of a travel-time matrix that a day is planned on."""

import math

from ...core.errors import InputError

MOST_CELLS = 2_000_000_000  # 8 GB


def check_matrix_size(name: str, shape: tuple[int, ...]) -> None:
    """Refuse a matrix that is too large to hold in memory."""
    if math.prod(shape) > MOST_CELLS:
        size = " × ".join(f"{length:,}" for length in shape)
        raise InputError(f"{name}: {size} cells are more than the limit of {MOST_CELLS:,} for planning")
