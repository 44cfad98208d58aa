"""Small OpenStreetMap files, drawn in metres east and north of an origin, and drives across them."""

import math
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd

import roadclock as rc
from roadclock.tdsp.dijkstra.search import Searcher

METRES_IN_A_DEGREE = math.radians(6_371_009)
FLAT = pd.DataFrame({"time": ["00:00"], "minor": [1], "major": [1], "highway": [1]})


def degrees(point, origin=(10.0, 0.0)):
    east, north = point
    lon = origin[0] + east / METRES_IN_A_DEGREE / math.cos(math.radians(origin[1]))
    return round((lon + 180) % 360 - 180, 7), round(origin[1] + north / METRES_IN_A_DEGREE, 7)


class Town:
    """Nodes are named by their positions. In tags, a double underscore stands for a colon."""

    def __init__(self, folder, origin=(10.0, 0.0)):
        self.path, self.origin = folder / "town.osm", origin
        self.nodes, self.node_tags, self.ways, self.relations = {}, {}, [], []

    def node(self, point, **tags):
        self.node_tags.setdefault(point, {}).update(tags)
        return self.nodes.setdefault(point, len(self.nodes) + 1)

    def way(self, *points, highway="residential", **tags):
        self.ways.append(([self.node(point) for point in points], {"highway": highway, **tags}))
        return len(self.ways)

    def restriction(self, kind, from_way, via, to_way, **tags):
        """``via`` is a position, or a list of ways."""
        members = [("way", way) for way in via] if isinstance(via, list) else [("node", self.nodes[via])]
        members = [
            ("way", from_way, "from"),
            *((*member, "via") for member in members),
            ("way", to_way, "to"),
        ]
        self.relations.append((members, {"type": "restriction", "restriction": kind, **tags}))

    def write(self, without=()):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for point, number in self.nodes.items():
            lon, lat = degrees(point, self.origin)
            if point not in without:
                lines.append(
                    f'<node id="{number}" lon="{lon}" lat="{lat}">{_tags(self.node_tags[point])}</node>'
                )
        for number, (nodes, tags) in enumerate(self.ways, 1):
            refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
            lines.append(f'<way id="{number}">{refs}{_tags(tags)}</way>')
        for number, (members, tags) in enumerate(self.relations, 1):
            listed = "".join(
                f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members
            )
            lines.append(f'<relation id="{number}">{listed}{_tags(tags)}</relation>')
        self.path.write_text("\n".join([*lines, "</osm>"]), encoding="utf-8")
        return self.path

    def load(self, speeds="limit", factors=FLAT, **options):
        return rc.load_network(self.write(), factors, speeds, **options)

    def grid(self, size, block=200, **tags):
        """Lay a way along each side of each block, and return them by their two ends."""
        ways = {}
        for along in range(0, (size - 1) * block, block):
            for across in range(0, size * block, block):
                for ends in (
                    ((along, across), (along + block, across)),
                    ((across, along), (across, along + block)),
                ):
                    ways[ends] = self.way(*ends, **tags)
        return ways


def _tags(tags):
    return "".join(
        f"<tag k={quoteattr(key.strip('_').replace('__', ':'))} v={quoteattr(value)}/>"
        for key, value in tags.items()
        if value is not None
    )


def snap(network, *points, origin=(10.0, 0.0)):
    return network.snap(*np.transpose([degrees(point, origin) for point in points]))


def drive(network, start, end, hour=3.0, origin=(10.0, 0.0)):
    """Return the paths of the one drive between two positions."""
    places = snap(network, start, end, origin=origin)
    return Searcher(network.graph, network.profiles).paths(places, [0], [hour * 3600], [1], 1)


def metres(network, start, end, **options):
    """Return the drive's length to the nearest metre, or None where there is no route."""
    length = drive(network, start, end, **options).metres[0]
    return None if np.isnan(length) else round(length)


def seconds(network, start, end, hour=3.0):
    return drive(network, start, end, hour).seconds[0]


def kph(network, start, end, hour=3.0):
    """Return the drive's mean speed, to a tenth."""
    paths = drive(network, start, end, hour)
    return round(3.6 * paths.metres[0] / paths.seconds[0], 1)
