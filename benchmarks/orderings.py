"""The day of 1,000 × 1,000 on Porto, with METIS's order and with the one that stands in where it is absent.

Times are CPU seconds on one thread, and the two take turns.
"""

import sys
import tempfile
import time

import numpy as np
from measuring import errors, in_new_process, load_compiled_code, parser_for, peak_gigabytes, porto

import roadclock as rc
from roadclock.tdsp.engine import engine_of


def day_table(data, folder, with_metis, checked_rows):
    """Return the seconds of preparation and of the tables, the hierarchy's edges, and the peak memory."""
    if not with_metis:
        sys.modules["pymetis"] = None
    load_compiled_code(folder)
    network, points = porto(data)
    start, engine = time.process_time(), engine_of(network)
    engine.metric(1)
    prepared = time.process_time()
    matrix = rc.travel_time_matrix(network, points, method="hierarchy", threads=1)
    figures = (
        prepared - start,
        time.process_time() - prepared,
        len(engine.contraction.upper),
        peak_gigabytes(),
    )
    assert matrix.attrs["method"] == "hierarchy"
    if checked_rows:
        print(errors(network, points, lambda *row: matrix.values[row], matrix.shape, checked_rows))
    return figures


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rounds = [
            [
                in_new_process(day_table, options.data, folder, metis, 0 if number else 500)
                for metis in (True, False)
            ]
            for number in range(options.rounds)
        ]
    for name, runs in zip(("METIS", "minimum degree"), np.swapaxes(rounds, 0, 1), strict=True):
        preparation, tables, edges, peak = np.median(runs, axis=0)
        print(
            f"{name:16}preparation {preparation:.1f} s, tables {tables:.1f} s "
            f"({runs[:, 1].min():.1f} to {runs[:, 1].max():.1f}), {edges:,.0f} edges, {peak:.2f} GB"
        )


if __name__ == "__main__":
    main()
