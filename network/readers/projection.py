"""Bringing coordinates in any system to longitude and latitude."""

from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError


def to_lon_lat(x: Floats, y: Floats, crs: Any, name: str, remedy: str) -> tuple[Floats, Floats]:
    """Reproject. With no ``crs`` the numbers must be degrees already; ``remedy`` says how to give one."""
    lon, lat = x, y
    if crs is not None:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
        except ProjError as error:
            raise InputError(f"{name}: the coordinate system (CRS) cannot be used: {error}") from None
    wrong = np.flatnonzero(~((np.abs(lon) <= 180) & (np.abs(lat) <= 90)))
    if len(wrong):
        cause = "are not degrees, and no coordinate system (CRS) is given"
        if crs is not None:
            cause = f"do not fit the coordinate system (CRS) {str(crs)[:60]}"
        raise InputError(
            f"{name}: coordinates such as {x[wrong[0]]:.10g}, {y[wrong[0]]:.10g} {cause}. {remedy}"
        )
    return lon, lat
