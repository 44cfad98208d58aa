"""`plot`, `explore` and notebook displays: what they show, and that users' text stays text."""

import io
import json
import pickle
import re

import geopandas as gpd
import matplotlib
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot

import roadclock as rc
from roadclock.data.model.plan import plan_record
from roadclock.network.maps.scene import classes
from tests.api.towns import awkward_town, layer
from tests.network.osm_files import Town, degrees

HOSTILE = r"_</script><img src=x>`${1}` {{7*191}} $\nope$"


@pytest.fixture(autouse=True)
def figures():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return awkward_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def places():
    return layer([(150, 0), (1600, 300)], id=[HOSTILE, "suburb"])


def plan_of(network, vehicles=(HOSTILE, "van"), **summary):
    calls = {"depot_start": (0, 0), "pickup": (200, 300), "dropoff": (600, 500), "depot_end": (0, 0)}
    stops = [
        {"vehicle_id": vehicle, "sequence": number, "kind": kind, "trip_id": vehicle}
        | dict.fromkeys(("arrival_s", "start_s", "departure_s"), 600 * number)
        | dict(zip(("lon", "lat"), degrees(position), strict=True))
        for vehicle in vehicles
        for number, (kind, position) in enumerate(calls.items())
    ]
    counts = dict.fromkeys(("trips", "served", "vehicles"), len(vehicles))
    return rc.Plan(
        plan_record(stops, [], {"method": HOSTILE, "cost": {"total": 5}} | counts | summary), network
    )


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def drawn(ax, label):
    [line] = [line for line in ax.lines if line.get_label() == label]
    return line.get_xydata()


@pytest.mark.parametrize("subject", ["network", "routes", "isochrones", "accessibility", "plan"])
def test_users_text_stays_text(town, places, tmp_path, subject):
    named = Town(tmp_path)
    named.way((0, 0), (200, 0), name=HOSTILE)
    shown = {
        "network": lambda: rc.load_network(named.write().rename(tmp_path / "<img src=x>$\\nope$.osm")),
        "routes": lambda: rc.route(town, places, places[::-1], departure="08:00"),
        "isochrones": lambda: rc.isochrones(town, places, 1, departure="08:00"),
        "accessibility": lambda: rc.accessibility(town, places.assign(**{HOSTILE: 1}), places, departure=0),
        "plan": lambda: plan_of(town),
    }[subject]()
    shown.plot().figure.savefig(io.BytesIO())  # which fails on \nope if that is read as mathematics
    card, page = shown._repr_html_(), shown.explore().get_root().render()
    assert "&lt;img src=x&gt;" in card and "<img" not in card
    assert not any(mark in page for mark in ("<img", r"\u003cimg", "${1}", "{{7", "`$", " 1337 "))
    assert "7*191" in page


def test_geopandas_own_explore_is_handed_no_markup(town, places, monkeypatch):
    monkeypatch.setattr(gpd.GeoDataFrame, "explore", lambda frame, *_, **__: frame)
    areas = rc.isochrones(town, places, 1, departure="08:00").set_index("id").assign(**{HOSTILE: HOSTILE})
    handed = areas.explore(cmap="Reds").to_csv()
    assert handed.count("&lt;img") == 4 and "<" not in handed


def test_a_route_is_drawn_in_its_own_crs_with_each_way_named(town, places):
    routes = rc.route(town, places[:1], places[1:], departure=["03:00", "04:00", "05:00"])
    ax = routes.plot()
    label = f"3 departures: {routes.seconds[0] / 60:.1f} min"
    assert legend_of(ax) == [label, "origin", "destination"]
    np.testing.assert_array_equal(drawn(ax, label), shapely.get_coordinates(routes.geometry[0]))
    assert shapely.box(*ax.viewLim.extents).contains(routes.geometry[0])


def test_the_profile_has_a_line_of_minutes_for_each_pair(town, places):
    routes = rc.route(town, degrees((0, 600)), places, departure=["09:00", "03:00", "08:10"])
    lines = routes.plot_profile().lines
    assert len(lines) == 2 and lines[1].get_label() == "to suburb"
    np.testing.assert_allclose(
        lines[1].get_xydata(), routes.loc[[4, 5, 3], ["departure_s", "seconds"]] / [3600, 60]
    )


def test_routes_that_were_not_found_leave_an_empty_map_and_chart(town, places):
    late = rc.route(town, places[:1], places[1:], leave_between=("08:50", "08:55"), arrive_by="08:51")
    assert late.plot().get_legend() is None and late.plot_profile().get_ylim() == (0, 1.1)


def test_each_time_gets_a_panel_or_a_switch(town, places):
    areas = rc.isochrones(town, places, [1, 2], arrive_by=["03:00", "08:20"])
    panels = areas.plot()
    assert [panel.get_title() for panel in panels] == ["Arriving by 03:00", "Arriving by 08:20"]
    assert legend_of(panels[1]) == ["2 min", "1 min"] and len(panels[0].patches) == 2
    assert len(re.findall(r'"Arriving by \d\d:\d\d":', areas.explore().get_root().render())) == 2
    with pytest.raises(rc.InputError, match="2 times need as many axes"):
        areas.plot(ax=pyplot.subplots()[1])
    assert len(rc.accessibility(town, places, places).plot("nearest_seconds")) == 6


def test_a_web_map_is_in_degrees_whatever_the_crs(town, places):
    page = rc.route(town, places[:1], places[1:], departure="03:00").explore(tiles=None).get_root().render()
    layers = [json.loads(text) for text in re.findall(r"_add\((\{.*\})\);", page)]
    assert layers[-1]["features"][0]["geometry"]["coordinates"] == pytest.approx(
        degrees((1600, 300)), abs=1e-5
    )
    assert "tileLayer" not in page


def test_layers_can_be_added_to_a_web_map_that_has_been_shown(town, places):
    page = rc.isochrones(town, places, 1, departure=["03:00", "08:00"]).explore()
    page.get_root().render()
    script = plan_of(town).explore(m=page).get_root().render()
    mentions = re.findall(r"(var )?(feature_group_[0-9a-f]{32})", script)
    first_mentions = {name: declared for declared, name in reversed(mentions)}
    assert list(first_mentions.values()) == ["var "] * 4  # the streets, two times, and the plan


def test_openstreetmap_is_credited_only_for_its_own_streets(town):
    lines = gpd.GeoDataFrame(geometry=[shapely.LineString([degrees((0, 0)), degrees((200, 0))])], crs=4326)
    assert "OpenStreetMap" in rc.load_network(town.to_networkx()).plot().get_xlabel()
    assert "OpenStreetMap" not in rc.load_network(lines).plot().get_xlabel()


def test_a_network_shows_classes_or_speeds_and_closures(town):
    assert legend_of(town.plot()) == ["minor", "major", "highway"]
    assert "closed" not in legend_of(town.plot("03:00"))
    np.testing.assert_allclose(
        drawn(town.plot("08:40"), "closed"), [degrees((600, 600)), degrees((1600, 600))]
    )


def test_a_plan_draws_the_vehicles_chosen(town):
    plan = plan_of(town)
    assert legend_of(plan.plot("van")) == ["van", "pickup", "drop-off", "depot"]
    assert r"\u2b24\u003c/span\u003e depot" in plan.explore().get_root().render()  # a large circle, as drawn
    # Streets, not straight lines.
    assert len(drawn(plan.plot(), "van")) > len(drawn(plan_of(None).plot(), "van"))
    assert plan_of(town, vehicles=()).plot().has_data()
    with pytest.raises(rc.InputError, match="no route for bus"):
        plan.explore(["van", "bus"])
    on_a_plane = plan_of(None, instance_format="cordeau")
    assert on_a_plane.plot().get_aspect() == 1
    with pytest.raises(rc.InputError, match="not on the earth"):
        on_a_plane.explore()


def test_results_stay_geodataframes_that_draw_themselves(town, places, tmp_path):
    areas = rc.isochrones(town, places, [1, 2], departure="08:00")
    changed = [areas[areas.minutes == 1], areas.to_crs(4326), pd.concat([areas, areas]), areas[:0]]
    changed += [pickle.loads(pickle.dumps(areas)), areas[["id", "geometry"]]]
    for frame in changed:
        assert "town.osm" in frame.plot().get_xlabel() and frame.explore() and frame._repr_html_()
    assert (
        len(areas.plot(color="red").collections) == len(areas.plot("minutes", cmap="Reds").collections) == 1
    )
    assert len(areas.plot.bar(y="street_km").patches) == 4
    areas.to_file(tmp_path / "areas.gpkg")
    areas.to_parquet(tmp_path / "areas.parquet")
    assert gpd.read_file(tmp_path / "areas.gpkg").id[0] == gpd.read_parquet(tmp_path / "areas.parquet").id[0]


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, 2, np.nan],
        [0.5],
        [np.nan],
        [*np.linspace(-3, 7, 300), 1e6],
        [*"abcdefghijklm", None],
        [True, False],
    ],
    ids=["few", "one", "none", "outlier", "text", "flags"],
)
def test_every_value_falls_in_one_class(values):
    found = classes(pd.Series(values), "viridis")
    assert np.sum([members for _, _, members in found], axis=0).tolist() == [1] * len(values)
    assert len({colour for _, colour, _ in found}) == len(found) <= 12
