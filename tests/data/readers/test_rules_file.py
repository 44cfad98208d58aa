import dataclasses
import math

import pytest

from roadclock import InputError
from roadclock.data.model.rules import Rules
from roadclock.data.readers.rules_file import SETTINGS, load_rules, rules_text, stated_rules


def test_the_presets():
    mta, ada = load_rules("mta"), load_rules("ADA")
    assert (mta.pickup_after, mta.max_wait_aboard, mta.max_duration, mta.taxi_cost) == (1800, 0, 32_400, 500)
    assert (ada.max_pickup_delay, ada.max_dropoff_delay, ada.dropoff_after, ada.max_wait_aboard) == (
        0,
        0,
        0,
        300,
    )


def test_a_file_in_minutes_changes_a_preset(tmp_path):
    text = 'preset = "ada"\n[windows]\npickup_before = 10\n'
    text += "[limits]\nwait = inf\n[costs]\nper_km = 2\n[service]\nWheelchair = 8"
    (tmp_path / "rules.toml").write_text(text, encoding="utf-16")
    rules = load_rules(tmp_path / "rules.toml")
    assert (rules.pickup_before, rules.max_wait, rules.metre_cost, rules.max_pickup_delay) == (
        600,
        math.inf,
        0.002,
        0,
    )
    assert (rules.service_of("wheelchair"), rules.service_of("stretcher")) == (480, 120)


def test_every_rule_can_be_set_and_written_back(tmp_path):
    settable = {setting.field for section in SETTINGS.values() for setting in section.values()}
    assert {field.name for field in dataclasses.fields(Rules)} == settable | {
        "service",
        "may_use",
        "heuristics",
    }
    changes = {section: dict.fromkeys(keys, 7) for section, keys in SETTINGS.items()}
    rules = load_rules(changes | {"may_use": {"guide dog": "ambulatory"}, "heuristics": {"Rate_Ins": 0.3}})
    (tmp_path / "rules.toml").write_text(rules_text(rules))
    assert load_rules(tmp_path / "rules.toml") == rules != Rules()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"limits": {"wiat": 5}}, "limits.wiat: there is no such setting. Did you mean limits.wait"),
        ({"colour": 1}, "colour: there is no such setting"),
        ({"limits": 5}, r"must be a section, written \[limits\]"),
        ({"costs": {"taxi": "dear"}}, "costs.taxi: 'dear' is not a number"),
        ({"costs": {"taxi": math.inf}}, "costs.taxi: inf is more than the limit"),
        ({"limits": {"wait": -1, "duration": math.nan}}, r"(?s)-1 is negative.*nan is not a number"),
        ({"heuristics": {"rate_com": 50}}, "not a share"),
        ({"may_use": {"transferable": 1}}, "not a list of rider types"),
        ({"preset": "nyc"}, "not one of mta, ada"),
        ({"version": 2}, "reads version 1"),
        ("nyc", "no such rules file, and the presets are mta and ada"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        load_rules(given)


@pytest.mark.parametrize(
    ("given", "stated"),
    [
        ({}, "mta"),
        ({"preset": "ada"}, "ada"),
        (
            {"limits": {"wait": float("inf")}, "costs": {"per_km": 0.3, "vehicle": 200}},
            {"version": 1, "limits": {"wait": "inf"}, "costs": {"per_km": 0.3}},
        ),
        (
            {
                "service": {"stretcher": 9},
                "may_use": {"stretcher": "wheelchair"},
                "heuristics": {"rate_ins": 1},
            },
            {
                "version": 1,
                "service": {"stretcher": 9},
                "may_use": {"stretcher": ["wheelchair"]},
                "heuristics": {"rate_ins": 1},
            },
        ),
    ],
)
def test_a_summary_states_rules_in_a_form_that_loads_the_same(given, stated):
    assert stated_rules(given) == stated
    assert load_rules(stated) == load_rules(given)
