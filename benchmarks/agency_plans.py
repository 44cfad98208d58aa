"""What punctuality costs under `agency`, beside ignoring the scatter and beside slowing every road alike.

    python benchmarks/agency_plans.py --results agency.jsonl --chart docs/reliability.png

Each day is planned with the same iterations in several ways: to the preset's target, with `on_time = 0`, with
`on_time = 0` on roads slowed by each factor, and to the target with the wages left out of the search. A
slowed plan keeps its order, pull-outs and promises, and is judged and priced at the true speeds. It is priced
both with and without waiting for its planned pickups, and the cheaper counts. Every on-time share comes from
`printed_replay`. The days of a case are pooled.
"""

import logging
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import parser_for
from printed_replay import at_true_speeds, on_time_chances
from resumable import remembered

import roadclock as rc
from roadclock.days import open_day
from roadclock.solver.postprocess.plan_builder import price_routes

CASES = ("porto-agency-small", "porto-agency-day", "baltimore-week", "chattanooga")
IGNORING_SCATTER = {"preset": "agency", "reliability": {"on_time": 0}}
FACTORS = "observed/nyc_weekday_factors.csv"


@cache
def network_of(data, case):
    if case == "chattanooga":
        return rc.load_network(data / case / "chattanooga.graphml", data / case / "flat_factors.csv", "limit")
    roads = "gis/baltimore_streets.toml" if case == "baltimore-week" else "osm/porto.osm.pbf"
    return rc.load_network(data / roads, data / FACTORS)


def days_of(data, case):
    """Yield the name of each day of a case, and its trips, fleet and date as arguments."""
    folder = data / "cases" / case
    if case == "chattanooga":
        for day, trips in pd.read_csv(data / case / "trips_30_days.csv").groupby("day"):
            yield str(day), {"trips": trips.drop(columns="day"), "fleet": data / case / "fleet.csv"}
    elif case == "baltimore-week":
        for date in pd.date_range("2027-01-04", periods=5).strftime("%Y-%m-%d"):
            yield date, {"trips": folder / "bookings.xlsx", "fleet": folder / "runs.xlsx", "date": date}
    else:
        yield "", {"trips": folder / "trips.csv", "fleet": folder / "fleet.csv"}


def without_wages(fleet):
    table = pd.read_excel(fleet) if fleet.suffix == ".xlsx" else pd.read_csv(fleet)
    return table.drop(columns=table.columns[table.columns.str.contains("wage|rate", case=False)])


def cost_of(stops, plan, day):
    """Return the cost of these stops at the day's own prices, with the plan's taxis at the true speeds."""
    routes = {day.fleet.ids.index(name): route for name, route in stops.groupby("vehicle_id")}
    taxis = np.isin(day.trips.ids, plan.unserved["trip_id"][plan.unserved["outcome"] == "taxi"].tolist())
    return sum(price_routes(routes, day).values()) + day.taxi_cost[taxis].sum()


def run(network, tables, way, options):
    day = open_day(network, rules="agency", threads=options.threads, **tables)
    rules = "agency" if way in ("target", "wages afterwards") else IGNORING_SCATTER
    roads, given = network, tables
    if way == "wages afterwards":
        given = tables | {"fleet": without_wages(tables["fleet"])}
    elif isinstance(way, float):
        roads = rc.Network(network.layout, network.timing._replace(seconds=way * network.timing.seconds))
    iterations = options.iterations * len(day.trips)
    plan = rc.solve(roads, rules=rules, iterations=iterations, threads=options.threads, **given)
    if len(broken := rc.check(roads, plan=plan, rules=rules, threads=options.threads, **given)):
        raise SystemExit(f"A plan breaks a rule: {broken.iloc[0].to_dict()}")
    timings = (
        [at_true_speeds(plan.stops, network, hold) for hold in (False, True)]
        if roads is not network
        else [plan.stops]
    )
    chances = on_time_chances(with_break_windows(timings[0], day))
    return {
        "cost": min(cost_of(stops, plan, day) for stops in timings),
        "trips": len(chances),
        "on_time": chances.sum(),
        "stated": plan.summary["expected_on_time"] * len(chances),
        "weak": int((chances < 0.8).sum()),
        "taxis": int((plan.unserved["outcome"] == "taxi").sum()),
        "vehicles": plan.summary["vehicles"],
    }


def with_break_windows(stops, day):
    opens = day.fleet.break_earliest[pd.Index(day.fleet.ids).get_indexer(stops["vehicle_id"])]
    return stops.assign(window_open_s=stops["window_open_s"].mask(stops["kind"] == "break", opens))


def pooled(rows):
    """Return a row for each case and way, and for all cases, with costs against ignoring the scatter."""
    table = pd.DataFrame(rows).astype({"way": str})
    everywhere = table[table.groupby("way")["case"].transform("nunique") == table["case"].nunique()]
    columns = ["cost", "trips", "on_time", "stated", "weak", "taxis", "vehicles"]
    table = (
        pd.concat([table, everywhere.assign(case="all")]).groupby(["case", "way"], sort=False)[columns].sum()
    )
    for column in ("on_time", "stated", "weak"):
        table[column] *= 100 / table["trips"]
    plain = table["cost"].xs("ignoring", level="way").reindex(table.index.get_level_values("case"))
    return table.assign(dearer=100 * (table["cost"] / plain.to_numpy() - 1))


def chart(table, path):
    from matplotlib.figure import Figure

    cases = table.index.unique("case").drop("all")
    figure = Figure(figsize=(3.2 * len(cases), 3.4), layout="constrained")
    for axes, case in zip(figure.subplots(1, len(cases), sharex=True, squeeze=False)[0], cases, strict=True):
        rows = table.loc[case].drop("wages afterwards", errors="ignore")
        slowed = rows.drop("target").rename({"ignoring": "1.0"}).sort_index()
        axes.plot(
            slowed["on_time"], slowed["dearer"], "o-", color="0.5", label="Every road slowed by a factor"
        )
        for factor, row in slowed.iterrows():
            axes.annotate(
                factor, (row["on_time"], row["dearer"]), (-4, 5), textcoords="offset points", ha="right"
            )
        axes.plot(*rows.loc["target", ["on_time", "dearer"]], "*", markersize=14, label="Planned to 95%")
        axes.set(title=case, xlabel="Trips on time, %")
        axes.margins(0.12)
    figure.axes[0].set_ylabel("Cost above on_time = 0, %")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    figure.savefig(path, dpi=90)


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--cases", nargs="+", default=CASES, choices=CASES)
    parser.add_argument("--slowing", nargs="*", type=float, default=[1.1, 1.15, 1.2, 1.3])
    parser.add_argument("--iterations", type=int, default=100, help="of the search, for each trip")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--results", type=Path, help="a file of JSON lines, to go on from")
    parser.add_argument("--chart", type=Path)
    options, rows = parser.parse_args(), []
    logging.disable(logging.WARNING)
    for case in options.cases:
        ways = ["target", "ignoring", *options.slowing, *["wages afterwards"] * (case != "chattanooga")]
        for way, (name, tables) in product(ways, days_of(options.data, case)):
            key = {"case": case, "day": name, "way": way, "iterations": options.iterations}
            work = partial(
                lambda *given: run(network_of(options.data, given[0]), *given[1:]), case, tables, way, options
            )
            rows.append(remembered(options.results, key, work))
    print(pooled(rows).round(2).to_string())
    if options.chart:
        chart(pooled(rows), options.chart)


if __name__ == "__main__":
    main()
