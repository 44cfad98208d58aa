"""Opening an instance file of any format."""

from pathlib import Path

from ...core.output import PathLike
from ..model.problem import Problem
from ..parsing.text_file import read_text
from .benchmarks import read_benchmark
from .vroom import Router, read_vroom


def read_instance(path: PathLike, router: Router | None = None) -> Problem:
    """Read a Cordeau, Li–Lim or VROOM file, whichever its content shows it to be."""
    text = read_text(Path(path).expanduser())
    if text.lstrip().startswith(("{", "[")):
        return read_vroom(str(path), text, router)
    return read_benchmark(str(path), text)
