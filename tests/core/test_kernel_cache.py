"""The cache of compiled kernels: what changes its key, and that no state of it stops a run."""

import importlib
import sys
from pathlib import Path

import numpy as np
import pytest

SOURCES = {
    "limits": "LIMIT = 10",
    "callee": """
from roadclock.core.compiled import inner
import limits

@inner
def scaled(value):
    return value * limits.LIMIT
""",
    "caller": """
from roadclock.core.compiled import kernel
if True:
    from callee import scaled as renamed

@kernel
def total(value):
    "Add one."
    return sum([renamed(each) for each in (value,)]) + 1
""",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """A function that imports the modules afresh, as a new process would, with some text replaced."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def forget():
        for name in SOURCES:
            sys.modules.pop(name, None)

    def load(old="", new="", sources=SOURCES):
        forget()
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
        importlib.invalidate_caches()
        return importlib.import_module("caller").total

    yield load
    forget()


def was_cached(kernel):
    return bool(kernel.stats.cache_hits)


def test_an_unchanged_kernel_is_loaded_whatever_its_docstring(load):
    assert load()(2) == 21
    again = load("Add one.", "One is added.")
    assert again(2) == 21 and was_cached(again)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [("LIMIT = 10", "LIMIT = 100", 201), ("value * limits", "value + limits", 13), ("+ 1", "+ 2", 22)],
)
def test_an_edit_to_anything_that_a_kernel_reaches_recompiles_it(load, old, new, expected):
    assert load()(2) == 21
    assert load(old, new)(2) == expected


def test_an_edit_to_an_evaluator_recompiles_the_search_that_calls_it(load):
    source = """
from typing import NamedTuple
from roadclock.core.compiled import kernel
from roadclock.solver.evaluators.interface import drive, implements

class Model(NamedTuple):
    scale: float

@implements(drive, Model)
def _drive(model, origin, destination):
    return model.scale * (destination - origin)

@kernel
def total(model):
    return drive(model, 1, 4)
"""
    for operator, expected in (("-", 6.0), ("+", 10.0)):
        total = load("destination - origin", f"destination {operator} origin", {"caller": source})
        assert total(sys.modules["caller"].Model(2.0)) == expected


def test_a_kernel_that_uses_what_the_key_cannot_describe_is_not_cached(load, tmp_path):
    source = """
import enum
from roadclock.core.compiled import kernel

class Size(enum.IntEnum):
    LARGE = 7

@kernel
def total(value):
    return value + Size.LARGE.value
"""
    assert load(sources={"caller": source})(2) == 9
    assert load("= 7", "= 8", {"caller": source})(2) == 10
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("kept", [0, 20, -100])
def test_a_file_that_is_empty_or_cut_short_is_compiled_again_and_mended(load, tmp_path, kept):
    load()(2)
    for path in (tmp_path / "cache").rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:kept])
    damaged = load()
    assert damaged(2) == 21 and not was_cached(damaged)
    mended = load()
    assert mended(2) == 21 and was_cached(mended)


def test_a_full_disk_stops_nothing_and_leaves_nothing(load, tmp_path, monkeypatch):
    def fill(path, content):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert load()(np.int64(2)) == 21
    assert not list((tmp_path / "cache" / "roadclock").iterdir())
