"""Days of tables streamed to Zarr: 3,000 places on Porto, the cost of a block, and larger networks.

All on one thread. Times are seconds of CPU, which a busy machine changes little.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray
from measuring import errors, in_new_process, load_compiled_code, parser_for, peak_gigabytes, porto

import roadclock as rc
from roadclock.synthetic import city
from roadclock.tdsp.engine import engine_of
from roadclock.tdsp.hierarchy.contraction import triangle_count

THREADS = 1


def timed(work, *arguments, **options):
    start = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - start, result


def stream(network, points, folder, checked_rows):
    engine, out = engine_of(network), Path(folder, "day.zarr")
    ordering, contraction = timed(lambda: engine.contraction)
    customising, metric = timed(engine.metric, THREADS)
    writing, record = timed(rc.write_matrix, network, points, method="hierarchy", threads=THREADS, out=out)
    peak, stored = peak_gigabytes(), xarray.open_dataarray(out, engine="zarr")
    size = sum(path.stat().st_size for path in out.rglob("*"))
    print(
        f"  {engine.searcher.nodes:,} nodes, {triangle_count(contraction):,} triangles, "
        f"{8 * metric.used[0] / 1e9:.2f} GB of curves\n"
        f"  {stored.shape} by {record['method']}: order {ordering:.1f} s, customise {customising:.1f} s, "
        f"tables {writing:.1f} s, peak {peak:.2f} GB, store {size / 1e9:.2f} GB\n"
        f"  {errors(network, points, lambda *row: stored[row].values, stored.shape, checked_rows)}",
        flush=True,
    )


def on_porto(data, folder):
    load_compiled_code(folder)
    stream(*porto(data, 3000), folder, 200)


def on_synthetic_city(data, folder, junctions):
    load_compiled_code(folder)
    town, extract = city.generate_city(junctions), Path(folder, "city.osm.pbf")
    city.write_osm(town, extract)
    lon, lat = city.degrees(np.random.default_rng(0).permutation(town.blocks)[:1000] + 0.2)
    del town
    loading, network = timed(rc.load_network, extract, data / "observed/nyc_weekday_factors.csv")
    print(f"  loading {loading:.1f} s")
    stream(network, pd.DataFrame({"lon": lon, "lat": lat}), folder, 100)


def block_of_zones(data, folder, zones=20_000, origins=1000):
    """Time blocks as a 20,000-zone day cuts them, with zones at random junctions of Porto, on one thread."""
    load_compiled_code(folder)
    network, _ = porto(data)
    nodes = network.to_geodataframes()[0].sample(zones, random_state=0)
    points = pd.DataFrame({"lon": nodes.geometry.x.values, "lat": nodes.geometry.y.values})
    engine_of(network).metric(THREADS)
    options = {"method": "hierarchy", "threads": 1, "out": Path(folder, "zones.zarr")}
    one, _ = timed(rc.write_matrix, network, points[:origins], points, [0], **options)
    many, _ = timed(rc.write_matrix, network, points[:origins], points, range(0, 86_400, 6_600), **options)
    size = sum(path.stat().st_size for path in options["out"].rglob("*")) / 14
    print(
        f"  {(many - one) / 13:.2f} s and {size / 1e6:.0f} MB a block of 1 × {origins:,} × {zones:,}, "
        f"peak {peak_gigabytes():.2f} GB"
    )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--junctions", type=int, nargs="*", default=[75_000, 750_000])
    options = parser.parse_args()
    runs = [("Porto", on_porto), ("Porto, 20,000 zones", block_of_zones)]
    runs += [
        (f"Synthetic city of {count:,} junctions", on_synthetic_city, count) for count in options.junctions
    ]
    for title, run, *arguments in runs:
        print(title, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            in_new_process(run, options.data, folder, *arguments)


if __name__ == "__main__":
    main()
