"""Distances and directions on the earth, taken as a sphere."""

import numpy as np

from ..core.arrays import Floats

EARTH_RADIUS = 6_371_009.0


def to_space(lon: Floats, lat: Floats) -> Floats:
    """Return x, y, z in metres from the earth's centre, one row a point."""
    lon, lat = np.radians(lon), np.radians(lat)
    across = np.cos(lat)
    return EARTH_RADIUS * np.stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)], axis=-1)


def to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """Return the longitudes and latitudes of points in space."""
    x, y, z = points.T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def great_circle(from_lon: Floats, from_lat: Floats, to_lon: Floats, to_lat: Floats) -> Floats:
    """Return distances in metres."""
    north, east = np.radians(to_lat - from_lat), np.radians(to_lon - from_lon)
    narrowing = np.cos(np.radians(from_lat)) * np.cos(np.radians(to_lat))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def bearing(from_lon: Floats, from_lat: Floats, to_lon: Floats, to_lat: Floats) -> Floats:
    """Return the direction of a short step, in degrees clockwise from north."""
    east = ((to_lon - from_lon + 180) % 360 - 180) * np.cos(np.radians(from_lat))
    return np.degrees(np.arctan2(east, to_lat - from_lat))
