"""Reading a TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.output import PathLike
from .text_file import read_text

MAX_BYTES = 10_000_000


def read_toml(path: PathLike) -> dict[str, Any]:
    """Return the file's settings, whichever encoding it was saved in."""
    text = read_text(Path(path).expanduser(), MAX_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error
