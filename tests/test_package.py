"""The shape of the package: what the wheel holds, and who may import whom."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.util import find_spec, resolve_name
from pathlib import Path

import pytest

import roadclock as rc

ROOT = Path(__file__).parents[1]
# Each part may import only those before it.
PARTS = ["core", "data", "network", "tdsp", "solver", "dispatch", "synthetic", "report", "api", "cli"]


def installed_name(path):
    parts = path.relative_to(ROOT).parts
    return Path("roadclock", *parts[parts[0] == "api" :])


def imports_of(path):
    package = ".".join(installed_name(path).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def joins_solver_to_roads(path):
    return path == ROOT / "solver" / "problem_builder.py" or path.parent == ROOT / "solver" / "sweeps"


def test_evaluators_methods_and_checker_do_not_reach_roads_through_another_module():
    for path in (ROOT / "solver").rglob("*.py"):
        if not joins_solver_to_roads(path):
            for name in imports_of(path):
                assert not name.startswith(("roadclock.solver.problem_builder", "roadclock.solver.sweeps")), (
                    path
                )


@pytest.mark.parametrize("part", PARTS)
def test_imports_go_one_way(part):
    for path in (ROOT / part).rglob("*.py"):
        allowed = set(PARTS[: PARTS.index(part) + 1])
        if part == "solver" and not joins_solver_to_roads(path):
            allowed -= {"network", "tdsp"}
        for name in imports_of(path):
            if name.startswith("roadclock.") and path.name != "__main__.py":
                target = name.split(".")[1]
                assert (target if target in PARTS else "api") in allowed, f"{path} imports {name}"


def test_the_wheel_holds_every_file_and_only_roadclock(tmp_path):
    source = tmp_path / "source"
    for part in PARTS:
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {
        installed_name(ROOT / path.relative_to(source)).as_posix()
        for path in source.rglob("*")
        if path.is_file()
    }
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    [wheel] = (source / "dist").iterdir()
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == expected


def test_help_imports_nothing_heavy():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "roadclock", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in shown.stderr.splitlines()}
    assert "matrix" in shown.stdout and "click" in imported
    assert not imported & {"numpy", "numba", "pandas", "scipy", "xarray", "geopandas", "matplotlib"}


def test_every_public_name_is_there_and_documented():
    for name in rc.__all__:
        assert getattr(rc, name).__doc__, name
        assert find_spec(f"roadclock.{name}") is None, f"importing the module {name} would hide the name"


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    program = (
        "import numpy, roadclock.tdsp.dijkstra.flow as flow; print(flow.interval_at(numpy.arange(9.), 2.5))"
    )
    blocked = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    assert (
        subprocess.run([sys.executable, "-c", program], env=blocked, capture_output=True).stdout.strip()
        == b"2"
    )
