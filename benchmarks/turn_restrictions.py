"""Drive at the real turn restrictions of each extract, with them and without them.

The restrictions are read here afresh, and drives are judged by the ways and nodes that they pass. Each drive
goes from a restriction's from way to a road just past it. That some of these drives break the rule once the
relations are left out shows that the check can fail.
"""

import argparse
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium
import shapely

import roadclock as rc
from roadclock.network.build.layout import RoadLayout
from roadclock.tdsp.dijkstra.search import Searcher


class Rule(NamedTuple):
    only: bool
    from_way: int
    via_node: int | None
    via_ways: list[int]
    to_way: int


def read_rules(path: Path) -> Iterator[Rule]:
    for relation in osmium.FileProcessor(str(path), osmium.osm.RELATION):
        kind = relation.tags.get("restriction", "")
        if relation.tags.get("type") != "restriction" or "motorcar" in relation.tags.get("except", ""):
            continue
        start, node, ways, end = (
            [member.ref for member in relation.members if (member.role, member.type) == wanted]
            for wanted in (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
        )
        if kind.startswith(("no_", "only_")) and "on_red" not in kind and start and end and (node or ways):
            yield Rule(kind.startswith("only_"), start[0], node[0] if node else None, ways, end[0])


def breaks(rule: Rule, steps: list[tuple[int, int, int]]) -> bool:
    """Judge a drive, given as (way, first node, last node) for each link."""
    if rule.via_node is not None:
        for (way, before, node), (next_way, _, after) in pairwise(steps):
            if (way, node) == (rule.from_way, rule.via_node):
                named_turn = next_way == rule.to_way and (way != next_way or before == after)
                if named_turn != rule.only:
                    return True
        return False
    ways = [way for way, _ in groupby(step[0] for step in steps)]
    size = len(rule.via_ways)
    return any(
        ways[at] == rule.from_way
        and set(ways[at + 1 : at + 1 + size]) == set(rule.via_ways)
        and (ways[at + 1 + size] == rule.to_way) != rule.only
        for at in range(len(ways) - size - 1)
    )


def broken_rules(network: rc.Network, rules: list[Rule]) -> list[Rule]:
    roads, link_of = network.roads, network.layout.topology.link
    ends = roads.node[roads.end_vertices]
    middles = shapely.get_coordinates(shapely.line_interpolate_point(roads.lines(), 0.5, normalized=True))
    searcher, broken = Searcher(network.graph, network.profiles), []
    for rule in rules:
        via = [rule.via_node] if rule.via_node is not None else ends[np.isin(roads.way, rule.via_ways)]
        near = np.isin(ends, via).any(axis=1)
        near |= np.isin(ends, ends[near]).any(axis=1)  # the next roads too, since none calls on a motorway
        places = network.snap(*middles[near].T)
        origins, destinations = np.indices((near.sum(),) * 2).reshape(2, -1)
        paths = searcher.paths(places, origins, np.zeros(len(origins)), destinations, 1)
        for links in np.split(link_of[paths.arc], paths.first[1:-1]):
            steps = list(
                zip(roads.way[links // 2], ends.ravel()[links], ends.ravel()[links ^ 1], strict=True)
            )
            if breaks(rule, steps):
                broken.append(rule)
                break
    return broken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    print(f"{'extract':14}{'in file':>9}{'by ways':>9}{'enforced':>10}{'broken if ignored':>19}{'broken':>8}")
    for path in sorted((parser.parse_args().data / "osm").glob("*.osm.pbf")):
        network, rules = rc.load_network(path), list(read_rules(path))
        layout = network.layout
        unruly = rc.Network(RoadLayout(layout.name, layout.streets, [], 0, layout.tally), network.timing)
        broken = broken_rules(network, rules)
        print(
            f"{path.name.split('.')[0]:14}{len(rules):9}{sum(bool(rule.via_ways) for rule in rules):9}"
            f"{layout.restriction_count:10}{len(broken_rules(unruly, rules)):19}{len(broken):8}"
        )
        for rule in broken:
            print("   ", rule)


if __name__ == "__main__":
    main()
