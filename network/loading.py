"""Loading a network: its roads from any source, and then their speeds."""

import logging
import os
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.progress import stage
from .network import Network
from .readers.saved_network import is_saved_network, reopen
from .readers.sources import read_source
from .speeds.choice import SpeedChoice
from .summary import unread_limits_warning

log = logging.getLogger(__name__)


def read_network(source: Any, choice: SpeedChoice, clip: Any) -> Network:
    """Read the roads of a source, a saved network or a `Network`, and give them the chosen speeds."""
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
