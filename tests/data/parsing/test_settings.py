from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pytest

from roadclock.core.errors import InputError
from roadclock.data.parsing.settings import check_within, read_options


@dataclass(frozen=True)
class Form:
    weight_a: float = 1.0
    count: int | None = 3
    greedy: bool = False
    variant: Literal["P1", "P2"] = "P1"
    file: str | None = None


def test_text_and_values_mean_the_same():
    typed = read_options("it", Form, {"Weight-A": "1.250", "count": "7", "greedy": "yes", "variant": "p2"})
    given = read_options("it", Form, {"weight_a": 1.25, "count": 7.0, "greedy": True, "variant": "P2"})
    assert typed == given == Form(1.25, 7, True, "P2")
    assert read_options("it", Form, {"count": None, "file": Path("a.mps")}) == Form(count=None, file="a.mps")


@pytest.mark.parametrize(
    ("form", "given", "message"),
    [
        (Form, {"colour": 1}, "it has no option 'colour'. Its options are weight_a, count"),
        (None, {"count": 1}, "It takes none"),
        (Form, {"count": "2.5"}, "option count of it: '2.5' is not a whole number"),
        (Form, {"weight_a": "nan"}, "is not a number"),
        (Form, {"greedy": "perhaps"}, "neither yes nor no"),
        (Form, {"variant": "P4"}, "not one of P1, P2"),
        (Form, ["count=1"], "must be a dictionary"),
    ],
)
def test_a_wrong_option_is_named(form, given, message):
    with pytest.raises(InputError, match=message):
        read_options("it", form, given)


@pytest.mark.parametrize(
    ("value", "limits", "words"),
    [
        (0.5, (1, 240, "minutes"), "from 1 to 240 minutes, not 0.5"),
        ("5", (0,), "from 0 up, not '5'"),
        (None, (0,), "from 0 up, not None"),
        (float("nan"), (0,), "from 0 up, not nan"),
        (2.5, (0, 1000, "", True), "a whole number from 0 to 1,000, not 2.5"),
    ],
)
def test_a_setting_out_of_its_range_is_refused_by_name(value, limits, words):
    check_within("tick", 7, *limits)
    with pytest.raises(InputError, match=f"^tick must be {words}$"):
        check_within("tick", value, *limits)
