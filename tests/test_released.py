"""What the first release promised: its interface still answers, and what it stored still opens.

The first release wrote samples/interface-1.json and samples/day-1. Never write them again: a later release
adds samples of its own. The other formats' samples are opened by the tests of their readers.
"""

import inspect
import json
import tomllib
from importlib import import_module
from pathlib import Path

import click
import pandas as pd
import pytest
from click.testing import CliRunner

import roadclock as rc
from roadclock.cli.main import COMMANDS

SAMPLES = Path(__file__).with_name("samples")
RELEASED = json.loads((SAMPLES / "interface-1.json").read_text("utf-8"))
DAY = SAMPLES / "day-1"
NETWORK, RULES = SAMPLES / "network-1.roadclock", DAY / "rules.toml"
INPUTS = NETWORK, DAY / "trips.csv", DAY / "fleet.csv"


@pytest.fixture(scope="module")
def objects():
    """One object of each public class, got as a user gets it."""
    observed = pd.DataFrame({"departure": [f"{hour}:00" for hour in range(24)], "duration_s": 120})
    observed = observed.assign(from_lon=10.0, from_lat=0.0, to_lon=10.0036, to_lat=0.0036)
    with rc.Dispatcher(*INPUTS, DAY / "plan", rules=RULES, iterations=0) as dispatcher:
        yield {
            "rc": rc,
            "Answer": dispatcher.send("00:01", "cancel", trip_id="C"),
            "Calibration": rc.calibrate(NETWORK, observed),
            "Comparison": rc.compare(*INPUTS, DAY / "plan" / "stops.csv", DAY / "plan", rules=RULES),
            "Dispatcher": dispatcher,
            "DrivenDay": rc.load_plan(DAY / "driven"),
            "InputError": rc.InputError("wrong"),
            "Network": rc.load_network(NETWORK),
            "Plan": rc.load_plan(DAY / "plan"),
            "Sweep": rc.sweep(*INPUTS, {"fleet": [1]}, rules=RULES, method="hpi"),
        }


def signature_changes(released, function):
    """Return the parameters through which a call of the released signature would now fail or differ."""
    old = inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters
    new = inspect.signature(function).parameters

    def is_kept(place, was):
        now = new.get(was.name)
        return (
            now is not None
            and now.kind == was.kind
            and (was.default is was.empty or now.default == was.default)
            and (was.default is was.empty or isinstance(now.default, bool) == isinstance(was.default, bool))
            and (was.kind != was.POSITIONAL_OR_KEYWORD or list(new).index(was.name) == place)
        )

    def is_needed(now):
        return now.default is now.empty and now.kind not in (now.VAR_POSITIONAL, now.VAR_KEYWORD)

    changed = [was.name for place, was in enumerate(old.values()) if not is_kept(place, was)]
    return changed + [name for name, now in new.items() if name not in old and is_needed(now)]


def command_changes(released, command):
    """Return the arguments and flags through which a released command line would now fail or differ."""
    arguments = [one for one in command.params if isinstance(one, click.Argument)]
    new = {f"argument {number}": one for number, one in enumerate(arguments, 1)}
    new |= {flag: one for one in command.params if one not in arguments for flag in one.opts}

    def is_kept(was, now):
        facts = now.to_info_dict()
        is_flag = facts.get("is_flag", False)
        try:
            for choice in was.get("choices", ()):
                now.type.convert(choice, now, None)
        except click.BadParameter:
            return False
        return (
            (0 if is_flag else now.nargs) == was["values"]
            and now.multiple >= was.get("repeats", False)
            and (
                was.get("required")
                or ((facts["default"] or None) if is_flag else facts["default"]) == was.get("default")
            )
            and now.required <= was.get("required", False)
        )

    changed = [name for name, was in released.items() if name not in new or not is_kept(was, new[name])]
    kept = [new[name] for name in released if name in new]
    return changed + [name for name, now in new.items() if now not in kept and now.required]


def command_named(name):
    assert name in COMMANDS
    return getattr(import_module(f"roadclock.cli.{name}"), name)


@pytest.mark.parametrize("call", RELEASED["calls"])
def test_a_released_call_works_as_it_did(objects, call):
    owner, name = call.split(".")
    assert owner != "rc" or name in rc.__all__
    assert signature_changes(RELEASED["calls"][call], getattr(objects[owner], name)) == []


@pytest.mark.parametrize("kind", RELEASED["attributes"])
def test_a_released_class_keeps_its_name_and_its_attributes(objects, kind):
    assert type(objects[kind]).__name__ == kind
    for name in RELEASED["attributes"][kind]:
        assert not inspect.ismethod(getattr(objects[kind], name)), name


def test_the_released_classes_keep_their_bases(objects):
    assert isinstance(objects["InputError"], ValueError) and isinstance(objects["Network"], rc.Network)
    assert isinstance(objects["Plan"], rc.Plan) and isinstance(objects["DrivenDay"], rc.Plan)
    assert {"InputError", "Network", "Plan"} <= set(rc.__all__)


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_released_command_line_works_as_it_did(name):
    assert command_changes(RELEASED["commands"][name], command_named(name)) == []


@pytest.mark.parametrize(
    ("function", "changes"),
    [
        (lambda a, b=1, d=0, *, e=0, c=2: None, []),
        (lambda a=None, b=1, *, c=2, **more: None, []),
        (lambda a, b=1: None, ["c"]),
        (lambda a, b=3, *, c=2: None, ["b"]),
        (lambda a, b=True, *, c=2: None, ["b"]),
        (lambda a, d=0, b=1, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, b=1, *, c: None, ["c"]),
        (lambda a, b=1, *, c=2, d: None, ["d"]),
    ],
)
def test_a_signature_may_grow_and_may_not_change(function, changes):
    assert signature_changes("(a, b=1, *, c=2)", function) == changes


@pytest.mark.parametrize(
    ("flags", "settings", "changes"),
    [
        (["--day", "-d"], {}, []),
        (["--day"], {"type": click.Choice(["a", "b", "c"])}, []),
        (["--day"], {"type": click.Choice(["a"])}, ["--day"]),
        (["--day"], {"default": "b"}, ["--day"]),
        (["--day"], {"required": True}, ["--day"]),
        (["--date"], {"required": True}, ["--day", "--date"]),
    ],
)
def test_a_command_may_grow_and_may_not_change(flags, settings, changes):
    option = click.Option(flags, **{"type": click.Choice(["a", "b"]), "default": "a"} | settings)
    released = {"--day": {"values": 1, "default": "a", "choices": ["a", "b"]}}
    assert command_changes(released, click.Command("go", params=[option])) == changes


@pytest.mark.parametrize(
    "method", ["lns", "hcr", "hsi", "hpi", "jaw", "regret", "wong-bell", "tabu", "exact"]
)
def test_a_released_method_is_known(method):
    with pytest.raises(rc.InputError, match=r"absent\.csv"):  # a wrong name is refused before a file is read
        rc.solve(NETWORK, "absent.csv", "absent.csv", method=method)


@pytest.mark.parametrize(
    "setting", ["max_wd", "window", "fleet", "speed", "costs.vehicle", "limits.ride_factor"]
)
def test_a_released_setting_of_a_sweep_is_known(setting):
    with pytest.raises(rc.InputError, match=r"absent\.csv"):
        rc.sweep(NETWORK, "absent.csv", "absent.csv", {setting: [1]})


def test_the_other_released_words_are_known():
    for rules in ("mta", "ada"):
        assert (
            rc.solve(*INPUTS[:2], pd.read_csv(INPUTS[2]).assign(stretcher=1), rules, "hpi").summary["served"]
            == 5
        )
    for speeds in ("typical", "limit", "class"):
        for day in ("weekday", "weekend"):
            rc.load_network(NETWORK, speeds=speeds, day=day)
    for policy in ("lns", "dissertation"):
        rc.Dispatcher(*INPUTS, DAY / "plan", rules=RULES, policy=policy).close()


@pytest.mark.parametrize(
    "kind", ["jaw", "diana-dessouky", "wong-bell", "cordeau-laporte", "dissertation", "day"]
)
def test_a_released_kind_of_problem_is_generated(kind, tmp_path):
    arguments = [kind, *[str(NETWORK)] * (kind == "day"), "--trips", "4", "--out", str(tmp_path)]
    assert CliRunner().invoke(command_named("generate"), arguments, catch_exceptions=False).exit_code == 0
    assert any(tmp_path.iterdir())


def test_a_version_1_rules_file_keeps_every_setting(objects, tmp_path):
    objects["Sweep"].save(tmp_path)
    stored, again = (
        tomllib.loads(path.read_text("utf-8")) for path in (RULES, tmp_path / "plans" / "1" / "rules.toml")
    )
    for section in stored.keys() - {"version", "preset"}:
        assert stored[section].items() <= again[section].items()


@pytest.mark.parametrize("folder", ["plan", "driven"])
def test_a_version_1_folder_opens_whole_and_passes_its_check(folder, tmp_path):
    rc.load_plan(DAY / folder).save(tmp_path)
    summary = json.loads((DAY / folder / "summary.json").read_text("utf-8"))
    del summary["format_version"]
    for plan in map(rc.load_plan, (DAY / folder, tmp_path)):
        assert summary.items() <= plan.summary.items()
        for path in (DAY / folder).glob("*.csv"):
            table = getattr(plan, path.stem)
            stored = pd.read_csv(path, dtype=str, keep_default_na=False)
            for column, cells in stored.items():
                if pd.api.types.is_numeric_dtype(table[column]):
                    assert table[column].tolist() == pytest.approx(pd.to_numeric(cells).tolist(), nan_ok=True)
                else:
                    assert table[column].fillna("").tolist() == cells.tolist(), column
        assert rc.check(*INPUTS, plan, rules=RULES).empty
    assert rc.check(*INPUTS, DAY / folder, rules=RULES).empty
