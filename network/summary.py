"""What was loaded, dropped and guessed, in a few lines."""

from collections import Counter

import numpy as np

from .build.layout import RoadLayout
from .road_types import CLASSES, FERRY
from .roads import Access, Control
from .speeds.timing import Timing


def summarise(layout: RoadLayout, timing: Timing) -> str:
    roads, topology, tally = layout.streets.roads, layout.topology, layout.tally
    by_land = roads.road_type != FERRY
    kilometres = np.bincount(roads.road_class, roads.metres * by_land, len(CLASSES)) / 1000
    classes = ", ".join(f"{km:,.0f} {name}" for km, name in zip(kilometres, CLASSES, strict=True))
    rules = Counter(
        {
            "turn restrictions": layout.restriction_count,
            "barriers": len(np.unique(roads.node[roads.control >= Control.PRIVATE_GATE])),
            "ways without through traffic": len(
                np.unique(roads.way[(roads.access == Access.LOCAL).any(axis=1) & (roads.metres > 0)])
            ),
            "ferries": len(np.unique(roads.way[~by_land])),
        }
    )
    dropped = _listed(tally.dropped)
    if apart := roads.metres[~topology.connected].sum():
        dropped.append(f"{apart / 1000:,.1f} km not connected to the rest both ways")
    guessed = _listed(tally.guessed)
    unposted = by_land & (np.isnan(roads.limit) & (roads.access != Access.CLOSED)).any(axis=1)
    if unposted.any() and timing.speed_model.base != "class":
        guessed.insert(
            0, f"the speed limit on {roads.metres[unposted].sum() / roads.metres.sum():.0%} of the length"
        )
    lines = {
        "loaded": [f"{kilometres.sum():,.1f} km of road ({classes})", *_listed(rules)],
        "dropped": dropped,
        "guessed": guessed,
        "speeds": [timing.speeds_name],
        "factors": [timing.factors_name],
    }
    heading = f"Network from {layout.name}: {len(topology.junction):,} nodes, {len(topology.head):,} arcs"
    return "\n".join(
        [heading, *(f"  {label + ':':9}{'; '.join(items)}" for label, items in lines.items() if items)]
    )


def unread_limits_warning(layout: RoadLayout) -> str | None:
    spellings = layout.tally.unread_limits
    if not spellings:
        return None
    commonest = ", ".join(f"{text[:30]!r} ({count:,})" for text, count in spellings.most_common(5))
    return (
        f"{layout.name}: speed limits that are not numbers ({spellings.total():,}) "
        f"get a default for the country or the type of road: {commonest}"
    )


def _listed(counts: Counter[str]) -> list[str]:
    return [f"{phrase} ({count:,})" for phrase, count in counts.items() if count]
