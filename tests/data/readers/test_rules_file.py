import dataclasses
import math

import pytest

from roadclock import InputError
from roadclock.data.model.rules import PRESETS, Heuristics, Rules
from roadclock.data.readers import rules_file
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
        "preset",
        "service",
        "may_use",
        "heuristics",
    }
    assert {field.name for field in dataclasses.fields(Heuristics)} == set(rules_file._HEURISTICS)
    changes = {
        section: {key: 0.75 if setting.kind.number else True for key, setting in settings.items()}
        for section, settings in SETTINGS.items()
    }
    rules = load_rules(changes | {"may_use": {"guide dog": "ambulatory"}, "heuristics": {"Rate_Ins": 0.3}})
    (tmp_path / "rules.toml").write_text(rules_text(rules))
    assert load_rules(tmp_path / "rules.toml") == rules != Rules()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"limits": {"wiat": 5}}, "limits.wiat is unknown. Did you mean limits.wait"),
        ({"limits": {"taxi": 5}}, "limits.taxi is unknown. Did you mean costs.taxi"),
        ({"costs": {"taxi": None}}, "costs.taxi must be a number"),
        ({"colour": 1}, "colour is unknown"),
        ({"limits": 5}, r"must be a section, written \[limits\]"),
        ({"costs": {"taxi": "dear"}}, "costs.taxi must be a number from 0 to 1,000,000,000, not 'dear'"),
        ({"costs": {"taxi": math.inf}}, "costs.taxi must be from 0 to 1,000,000,000, not inf"),
        (
            {"limits": {"wait": -1, "duration": math.nan}},
            r"(?s)wait must .* not -1.*duration must .* not nan",
        ),
        ({"heuristics": {"rate_com": 50}}, "rate_com must be from 0 to 1, not 50"),
        ({"may_use": {"transferable": 1}}, "must be a list of rider types"),
        ({"preset": "nyc"}, "must be one of mta, ada"),
        ({"version": 2}, "reads version 1"),
        ("nyc", "no such rules file, and the presets are mta, ada, agency"),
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
        (PRESETS["agency"], "agency"),
        (
            dataclasses.replace(PRESETS["agency"], on_time=0.0, empty_wait_cost=None),
            {
                "version": 1,
                "preset": "agency",
                "costs": {"wait_empty": "unset"},
                "reliability": {"on_time": 0},
            },
        ),
        ({"preset": "ADA", "costs": {"taxi": 9}}, {"version": 1, "preset": "ada", "costs": {"taxi": 9}}),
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


@pytest.mark.parametrize("preset", PRESETS)
def test_rules_written_out_keep_their_preset(tmp_path, preset):
    rules = dataclasses.replace(PRESETS[preset], taxi_cost=9.0)
    (tmp_path / "rules.toml").write_text(rules_text(rules))
    for again in (load_rules(tmp_path / "rules.toml"), load_rules(stated_rules(rules))):
        assert (again, again.preset) == (rules, preset)


def test_a_flag_a_cost_that_may_be_unset_and_a_preset_need_one_line_each(monkeypatch, tmp_path):
    @dataclasses.dataclass(frozen=True)
    class MoreRules(Rules):
        escorted: bool = False
        escort_cost: float | None = None

    escorts = {
        "needed": rules_file.Setting("escorted", rules_file.FLAG, "every rider has an escort"),
        "per_minute": rules_file.Setting("escort_cost", rules_file.PER_MINUTE, "an escort's pay"),
    }
    presets = {"mta": MoreRules(), "twin": MoreRules("twin"), "school": MoreRules("school", escort_cost=1.0)}
    monkeypatch.setattr(rules_file, "Rules", MoreRules)
    monkeypatch.setattr(rules_file, "PRESETS", presets)
    monkeypatch.setattr(rules_file, "SETTINGS", SETTINGS | {"escorts": escorts})
    monkeypatch.setattr(rules_file, "_file_settings", rules_file._file_settings.__wrapped__)

    assert load_rules({"escorts": {"Per-Minute": 30}}).escort_cost == 0.5
    given = {"version": 1, "preset": "school", "escorts": {"needed": True, "per_minute": "unset"}}
    assert load_rules(given) == MoreRules(escorted=True)
    assert stated_rules(given) == given
    assert stated_rules({"preset": "twin"}) == "twin"
    (tmp_path / "rules.toml").write_text(rules_text(MoreRules(escorted=True)))
    assert load_rules(tmp_path / "rules.toml") == MoreRules(escorted=True)
    with pytest.raises(InputError, match=r"escorts\.needed must be true or false, not 3"):
        load_rules({"escorts": {"needed": 3}})
