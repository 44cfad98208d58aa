import numpy as np
import pytest

import roadclock as rc
from roadclock.synthetic.agency_day import TRIPS
from roadclock.synthetic.city import generate_city, write_osm
from roadclock.synthetic.templates import write_templates


def test_the_demo_plans_and_checks_a_day_from_its_own_templates(tmp_path, capsys):
    plan = rc.demo(tmp_path)
    assert plan.summary["trips"] == TRIPS and plan.summary["served"] >= 0.95 * TRIPS
    assert plan.summary["meets_target"] and plan.summary["cost"]["wages"] > 0
    assert rc.load_plan(tmp_path / "plan").summary["cost"] == pytest.approx(plan.summary["cost"])
    report = (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")
    assert [name for name in plan.stops["vehicle_id"].unique() if name not in report] == []
    output = capsys.readouterr().out
    assert "synthetic" in output and "passes" in output


def test_the_demo_never_overwrites_an_edited_template(tmp_path):
    write_templates(tmp_path)
    write_templates(tmp_path)
    (tmp_path / "trips.csv").write_text("mine")
    with pytest.raises(rc.InputError, match=r"trips\.csv is not the demo's own"):
        write_templates(tmp_path)
    assert (tmp_path / "trips.csv").read_text() == "mine"


@pytest.mark.parametrize("junctions", [500, 20_000])
def test_a_city_has_the_size_asked_for_and_all_three_classes(tmp_path, junctions):
    city = generate_city(junctions, seed=1)
    assert len(city.blocks) == pytest.approx(junctions, rel=0.2)
    assert city.ways == generate_city(junctions, seed=1).ways != generate_city(junctions, seed=2).ways
    write_osm(city, tmp_path / "city.osm.pbf")
    roads = rc.load_network(tmp_path / "city.osm.pbf").roads
    minor, major, highway = np.bincount(roads.road_class, roads.metres)
    assert minor > major > highway > 0
