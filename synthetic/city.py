"""A synthetic city: a bent street grid with a river, parks, avenues and motorways.

It is laid out on a square lattice whose unit is one block, and bent when it is turned into degrees.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse, spatial
from scipy.sparse.csgraph import connected_components

from ..core.arrays import Flags, Floats, Ints
from ..core.output import PathLike, check_room, whole_file

CENTRE = (-40.0, 35.0)  # in the open Atlantic, so that no one takes it for a real place
BLOCK_METRES = 150.0
METRES_A_DEGREE = 111_195.0
JUNCTIONS_A_CELL = 0.53  # what is left of the lattice once the outline, the river and the parks are cut out
MAJOR_EVERY = 6  # blocks
CORE = 32
DISTRICT = 24
RING_EVERY = 45
EXIT_EVERY = 11
LONGEST_WAY = 12

# Each rank's road type and km/h.
_GRID_ROADS = (("residential", 30), ("tertiary", 50), ("secondary", 50), ("primary", 60))


class Way(NamedTuple):
    nodes: list[int]
    highway: str
    limit: int  # km/h
    one_way: bool = False


@dataclass(frozen=True, eq=False)
class City:
    """Nodes and ways. The first nodes are the junctions of the streets, and the rest lie on motorways."""

    lon: Floats
    lat: Floats
    blocks: Floats  # [junction, 2]: east and north of the centre
    signal: Flags  # by junction
    ways: list[Way]


def generate_city(junctions: int = 3000, seed: int = 0) -> City:
    """Return a city of about this many junctions. The same seed gives the same city."""
    random = np.random.default_rng(seed)
    radius = max(10, round(np.sqrt(junctions / JUNCTIONS_A_CELL) / 2))
    x, y = np.meshgrid(*[np.arange(-radius, radius + 1)] * 2)
    lines = list(_street_lines(x, y, radius, random))
    kept = _connected(lines, x.size)
    number = np.cumsum(kept) - 1
    ways = [way for line in lines for way in _ways_along(line, kept, number)]
    blocks = np.column_stack([x.ravel(), y.ravel()])[kept].astype(float)
    ranks = _rank(blocks.astype(int))
    on_major = np.flatnonzero(ranks.max(axis=1) > 0)
    on_minor_only = (ranks.max(axis=1) == 0) & (np.abs(blocks[:, 0]) != np.abs(blocks[:, 1]))
    points = [blocks + random.normal(0, 0.06, blocks.shape) * on_minor_only[:, None]]
    exits = spatial.KDTree(blocks[on_major])
    for course in _motorway_courses(radius):
        nearest = on_major[exits.query(course)[1]]
        carriageways, more = _motorway(course, nearest, first=sum(map(len, points)))
        points.append(carriageways)
        ways += more
    return City(*degrees(np.vstack(points)), blocks, ranks.min(axis=1) > 0, ways)


def degrees(blocks: Floats) -> tuple[Floats, Floats]:
    """Bend and turn lattice positions, and return their longitudes and latitudes."""
    x, y = blocks.T
    bent = (x + 1.7 * np.sin(y / 10 + 0.6) + 0.45 * np.sin((x + y) / 4.5)) + 1j * (
        y + 1.5 * np.sin(x / 11 - 0.9) + 0.45 * np.sin((x - y) / 5)
    )
    location = bent * np.exp(0.2j) * BLOCK_METRES / METRES_A_DEGREE
    return CENTRE[0] + location.real / np.cos(np.radians(CENTRE[1])), CENTRE[1] + location.imag


def write_osm(city: City, path: PathLike) -> None:
    """Write the city as .osm or .osm.pbf, whichever the name ends in."""
    import osmium

    signals = set(np.flatnonzero(city.signal).tolist())
    # OPL is osmium's text format of one object a line, which it converts without coming back to Python.
    lines = [
        f"n{node + 1} v1 T{'highway=traffic_signals' * (node in signals)} x{lon:.7f} y{lat:.7f}\n"
        for node, (lon, lat) in enumerate(zip(city.lon.tolist(), city.lat.tolist(), strict=True))
    ]
    lines += [
        f"w{number} v1 Thighway={way.highway},maxspeed={way.limit}{',oneway=yes' * way.one_way} "
        f"N{','.join(f'n{node + 1}' for node in way.nodes)}\n"
        for number, way in enumerate(city.ways, start=1)
    ]
    header = osmium.io.Header()
    header.set("generator", "roadclock (a synthetic city)")
    text = "".join(lines).encode()
    with whole_file(Path(path)) as temporary:
        check_room(temporary, 4 * len(text))  # enough for XML. On a full disk, osmium aborts the process
        with (
            osmium.SimpleWriter(str(temporary), header=header) as writer,
            osmium.io.Reader(osmium.io.FileBuffer(text, "opl")) as reader,
        ):
            osmium.apply(reader, writer)


class _Line(NamedTuple):
    """A straight run across the lattice. Its step ``s`` joins ``cells[s]`` and ``cells[s + 1]``."""

    cells: Ints
    built: Flags
    one_way: Flags
    rank: int


def _rank(offset: Ints) -> Ints:
    """Return the rank of the street that runs this many blocks from the centre."""
    return np.sum([offset % (MAJOR_EVERY * times) == 0 for times in (1, 2, 4)], axis=0)


def _street_lines(x: Ints, y: Ints, radius: int, random: np.random.Generator) -> Iterator[_Line]:
    angle = np.arctan2(y, x)
    out = np.hypot(x, y) / (radius * (0.9 + 0.06 * np.sin(3 * angle + 1) + 0.04 * np.sin(5 * angle)))
    river = np.abs(y + 0.22 * radius + 0.3 * x - 3.5 * np.sin(x / 7.5)) < 1.5
    park = np.sin(x / 3.3 + 2 * np.sin(y / 9) + 2) * np.sin(y / 3.7 + 2 * np.sin(x / 8) - 1) > 0.86
    # Beyond the core, open country parts the districts as the river does, and their streets are sparser.
    suburban = np.minimum(np.hypot(x, y) / CORE, 1).ravel()
    belt = ((x % DISTRICT == DISTRICT // 2 + 3) | (y % DISTRICT == DISTRICT // 2 + 3)) & (
        np.hypot(x, y) > 1.3 * CORE
    )
    out, river, park = out.ravel(), (river | belt).ravel(), park.ravel()

    def line(cells: Ints, rank: int) -> _Line:
        # Minor streets stop at parks and thin out towards the edge. Only the greater roads have bridges.
        land = (
            (out[cells] < (1 if rank else 0.96)) & ((rank > 1) | ~river[cells]) & ((rank > 0) | ~park[cells])
        )
        gaps = (rank == 0) & (random.random(len(cells) - 1) < 0.04 + 0.3 * suburban[cells[1:]] ** 2)
        return _Line(cells, land[:-1] & land[1:] & ~gaps, (rank == 0) & (suburban[cells[1:]] < 0.16), rank)

    lattice = np.arange(x.size).reshape(x.shape)
    for rows in (lattice, lattice.T):
        for offset, cells in enumerate(rows, start=-radius):
            yield line(cells[:: 1 if offset % 2 else -1], int(_rank(np.array(offset))))
    for avenue in (lattice.diagonal(), lattice[::-1].diagonal()):
        yield line(avenue, len(_GRID_ROADS) - 1)


def _connected(lines: list[_Line], size: int) -> Flags:
    """Return the cells of the largest connected part."""
    tails = np.concatenate([line.cells[:-1][line.built] for line in lines])
    heads = np.concatenate([line.cells[1:][line.built] for line in lines])
    _, part = connected_components(sparse.coo_matrix((np.ones(len(tails)), (tails, heads)), (size, size)))
    return part == np.bincount(part).argmax()


def _ways_along(line: _Line, kept: Flags, number: Ints) -> Iterator[Way]:
    built = line.built & kept[line.cells[1:]]
    kind = built * (1 + line.one_way)
    cuts = np.flatnonzero(
        (np.diff(kind, prepend=-1) != 0) | (np.arange(len(kind)) % LONGEST_WAY == 0)
    ).tolist()
    nodes = number[line.cells].tolist()
    for start, end in zip(cuts, [*cuts[1:], len(kind)], strict=True):
        if kind[start]:
            yield Way(nodes[start : end + 1], *_GRID_ROADS[line.rank], bool(line.one_way[start]))


def _motorway_courses(radius: int) -> Iterator[Floats]:
    """Yield ring roads, and in a large city the spokes between them, with a point about every block."""
    rings = np.arange(min(0.62 * radius, RING_EVERY / 2), 0.8 * radius, RING_EVERY)
    for ring in rings:
        angle = np.linspace(0, 2 * np.pi, EXIT_EVERY * round(2 * np.pi * ring / EXIT_EVERY) + 1)
        course = np.column_stack([np.cos(angle), np.sin(angle)]) * (ring + np.sin(2 * angle + 1))[:, None]
        course[-1] = course[0]
        yield course
    for angle in np.arange(0.4, 2 * np.pi, np.pi / 4) if len(rings) > 1 else ():
        yield np.arange(rings[0], 0.8 * radius)[:, None] * (np.cos(angle), np.sin(angle))


def _motorway(course: Floats, nearest: Ints, first: int) -> tuple[Floats, list[Way]]:
    """Return the points and ways of two carriageways, and of their ramps to the ``nearest`` junctions."""
    is_ring = bool((course[0] == course[-1]).all())
    heading = np.gradient(course, axis=0)
    side = 0.09 * heading[:, ::-1] * (1, -1) / np.hypot(*heading.T)[:, None]
    count = len(course) - is_ring
    exits = range(2, count - 2, EXIT_EVERY)
    ways = []
    for start, forward in ((first, 1), (first + count, -1)):
        nodes = list(range(start, start + count))
        driven = nodes + nodes[:1] if is_ring else nodes[exits[0] - 2 : exits[-1] + 3]
        ways.append(Way(driven[::forward], "motorway", 100, True))
        for at in exits:
            ways.append(Way([nodes[at - forward], int(nearest[at])], "motorway_link", 50, True))
            ways.append(Way([int(nearest[at]), nodes[at + forward]], "motorway_link", 50, True))
    return np.vstack([(course + side)[:count], (course - side)[:count]]), ways
