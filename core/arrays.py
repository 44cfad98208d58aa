"""Names for the array types that the parts hand to each other, and for the casts that kernels make."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]

# Numba needs to be told a number's width. To a type checker the results are plain numbers.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)  # as an index, it spares the test for a negative one
double = cast(Callable[[Any], float], np.float64)
