"""Loading a road network."""

import logging
import os
from functools import partial
from pathlib import Path
from typing import Any

from .core.errors import InputError
from .core.progress import stage
from .network.network import Network
from .network.readers.sources import read_source
from .network.speeds.choice import SpeedChoice
from .network.storage import is_saved_network, reopen
from .network.summary import unread_limits_warning

log = logging.getLogger(__name__)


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
        table or a ``.toml``. The default is ``"typical"``, but a saved network keeps the speeds that it has.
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
    choice = SpeedChoice(speeds.settings() if hasattr(speeds, "settings") else speeds, factors, day)
    saved = isinstance(source, str | os.PathLike) and is_saved_network(Path(source).expanduser())
    if clip is not None and (saved or isinstance(source, Network)):
        raise InputError("a prepared network cannot be clipped. Clip the source that it was made from")
    with stage("Reading the network"):
        if isinstance(source, Network):
            layout, before = source.layout, source.timing
        elif saved:
            layout, before = reopen(Path(source).expanduser())
        else:
            layout, before = read_source(source, clip), None
        network = Network(layout, *choice.timing(layout, before))
    log.info("%s", network.summary)
    if before is None and (warning := unread_limits_warning(layout)):
        log.warning("%s", warning)
    return network
