"""Loading a road network."""

from functools import partial
from typing import Any

from .network.loading import read_network
from .network.network import Network
from .network.speeds.choice import SpeedChoice


def load_network(
    source: Any, factors: Any = None, speeds: Any = None, *, clip: Any = None, day: str | None = None
) -> Network:
    """Read roads, and give them speeds through the day.

    Parameters
    ----------
    source
        A file: ``.osm.pbf``, ``.osm``, ``.graphml``, a GIS line layer, a ``.toml`` that describes one, or a
        saved network. An object: an OSMnx or NetworkX graph, a GeoDataFrame of lines, a dict in the shape of
        the ``.toml``, or a `Network` to give other speeds. Or what to download: a place name, a polygon, or
        a box ``(west, south, east, north)``.
    factors
        A table of ``time, minor, major, highway``. Without one, the factors are those that come with the
        speeds, or else a built-in curve that is only illustrative.
    speeds
        ``"typical"``, ``"limit"``, ``"class"``, what `calibrate` returned or wrote, or observed speeds as a
        table or a ``.toml``. The default is ``"typical"``, but a saved network keeps its own speeds unless
        you give ``speeds`` or ``day``.
    clip
        A box, a polygon or a polygon layer. Only the roads within it are kept.
    day
        ``"weekday"`` (the default) or ``"weekend"``: which observed speeds and which built-in curve to use.

    Returns
    -------
    Network
        Its ``summary`` says what was loaded, dropped and guessed.

    Raises
    ------
    InputError
        If a file is missing or cannot be understood, or a download fails.
    """
    if isinstance(source, partial):  # a command puts off loading, so that bad tables are refused first
        source = source()
    if isinstance(source, Network) and all(value is None for value in (factors, speeds, clip, day)):
        return source
    return read_network(source, SpeedChoice(speeds, factors, day), clip)
