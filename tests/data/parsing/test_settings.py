import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pytest

from roadclock.core.errors import InputError
from roadclock.data.parsing.settings import (
    Number,
    Settings,
    SettingsFile,
    check_argument,
    check_fields,
    read_options,
)


class Options(Settings):
    weight_a: Annotated[float, Number(0, 10)] = 1.0
    count: Annotated[int, Number(1, whole=True)] | None = 3
    greedy: bool = False
    variant: Literal["P1", "P2"] = "P1"
    algorithm: Literal[1, 2] = 1
    file: str | None = None


class Limits(Settings):
    wait: Annotated[float, Number(0, 60, "minutes", unlimited=True)] = 5.0
    strict: bool = False


class File(Settings):
    name: str
    limits: Limits = Limits()


def test_text_and_values_mean_the_same():
    typed = {"Weight-A": "1.250", "count": "7", "greedy": "yes", "variant": " p2", "algorithm": "2"}
    given = {"weight_a": 1.25, "count": 7.0, "greedy": True, "variant": "P2", "algorithm": 2}
    assert read_options("it", Options, typed) == read_options("it", Options, given)
    assert read_options("it", Options, typed) == Options(**given | {"count": 7})
    unset = read_options("it", Options, {"count": None, "file": Path("a.mps")})
    assert (unset.count, unset.file) == (None, "a.mps")
    assert read_options("it", None, {}) is None


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (Options, {"cuont": 1}, "option cuont of it is unknown. Did you mean count"),
        (Options, {"zzz": 1}, "option zzz of it is unknown. The choices are weight_a, count"),
        (None, {"count": 1}, "option count of it is unknown. There are none"),
        (Options, {"count": "2.5"}, "option count of it must be a whole number from 1 up, not '2.5'"),
        (Options, {"weight_a": "nan"}, "must be a number from 0 to 10, not 'nan'"),
        (Options, {"weight_a": "11"}, "must be from 0 to 10, not 11"),
        (Options, {"greedy": "perhaps"}, "must be yes or no, not 'perhaps'"),
        (Options, {"variant": "P4"}, "must be one of P1, P2, not 'P4'"),
        (Options, ["count=1"], "must be a dictionary"),
    ],
)
def test_a_wrong_option_is_named(kind, given, message):
    with pytest.raises(InputError, match=message):
        read_options("it", kind, given)


@pytest.mark.parametrize(("value", "wait"), [("inf", math.inf), (math.inf, math.inf), (np.int64(7), 7)])
def test_a_file_may_hold_any_kind_of_number(value, wait):
    assert SettingsFile("a.toml").read(File, {"name": "a", "Limits": {"WAIT": value}}).limits.wait == wait


def test_all_the_faults_of_a_file_are_reported_together():
    with pytest.raises(InputError) as caught:
        SettingsFile("a.toml").read(File, {"wait": 1, "limits": {"wait": True, "strict": 3}})
    assert str(caught.value).split("\n  ") == [
        "a.toml, setting name is missing",
        "a.toml, setting limits.wait must be a number from 0 to 60 minutes or inf, not True",
        "a.toml, setting limits.strict must be true or false, not 3",
        "a.toml, setting wait is unknown. Did you mean limits.wait?",
    ]


@pytest.mark.parametrize(
    ("value", "number", "words"),
    [
        (0.5, Number(1, 240, "minutes"), "from 1 to 240 minutes, not 0.5"),
        ("5", Number(0), "a number from 0 up, not '5'"),
        (None, Number(0), "a number from 0 up, not None"),
        (math.nan, Number(0), "from 0 up, not nan"),
        (2.5, Number(0, 1000, whole=True), "a whole number from 0 to 1,000, not 2.5"),
    ],
)
def test_an_argument_out_of_its_range_is_refused_by_name(value, number, words):
    check_argument("tick", 7, number)
    with pytest.raises(InputError, match=f"^tick must be {words}$"):
        check_argument("tick", value, number)


def test_the_numbers_of_a_dataclass_are_checked_together():
    @dataclass
    class Arguments:
        seconds: Annotated[float, Number(0)] | None
        seed: Annotated[int, Number(0, whole=True)]
        note: str = ""

    check_fields(Arguments(None, 0))
    check_fields(Arguments(math.inf, np.int32(1)))
    with pytest.raises(InputError, match=r"(?s)^seconds must be from 0 up, not -1.*seed must be a whole"):
        check_fields(Arguments(-1, 0.5))


def test_the_help_does_not_import_pydantic():
    command = [sys.executable, "-X", "importtime", "-c", "from roadclock.cli.main import main; main()", "-h"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Commands:" in shown.stdout
    assert "click" in shown.stderr
    assert "pydantic" not in shown.stderr
