"""What pip is asked to install on each system."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("darwin", "arm64", True),
        ("win32", "AMD64", False),
        ("linux", "aarch64", False),
    ],
)
def test_pymetis_is_needed_only_where_it_has_a_wheel(system, machine, has_wheel):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
    needed = {
        requirement.name
        for requirement in map(Requirement, project["project"]["dependencies"])
        if not requirement.marker
        or requirement.marker.evaluate({"sys_platform": system, "platform_machine": machine})
    }
    assert ("pymetis" in needed) == has_wheel
