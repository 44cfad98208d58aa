"""The file that `--columns` names: what an agency's own headers and codes mean."""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...core.errors import InputError
from ...core.output import PathLike
from ..model.rules import Rules
from ..parsing.headers import normalise_name
from ..parsing.settings import Settings, SettingsFile, suggestion
from ..parsing.toml_file import read_toml

ColumnsSource = PathLike | Mapping[str, Any] | None
IGNORED = "ignore"  # in place of a column: the header is not read, and draws no warning
_MOST_SHOWN = 40  # entries in a message


class _MapFile(Settings):
    trips: dict[str, str] = {}  # noqa: RUF012 (Pydantic copies its defaults)
    fleet: dict[str, str] = {}  # noqa: RUF012
    space_types: dict[str, str] = {}  # noqa: RUF012
    statuses: dict[str, str] = {}  # noqa: RUF012


@dataclass(frozen=True)
class ColumnMap:
    """By section, each header or code as the agency writes it, with its meaning."""

    file: SettingsFile = SettingsFile("columns")  # noqa: RUF009 (a tuple)
    sections: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def meanings(self, section: str, choices: Collection[str]) -> dict[str, str]:
        """Return a section's entries, each of which must name one of the choices. An empty one is skipped."""
        known, found = {normalise_name(choice): choice for choice in choices}, {}
        for written, meaning in self.sections.get(section, {}).items():
            if normalise_name(meaning) in known:
                found[written] = known[normalise_name(meaning)]
            elif meaning.strip() and normalise_name(written) in known:  # written the other way round
                found[meaning] = known[normalise_name(written)]
            elif meaning.strip():
                cause = f"{meaning!r} is unknown. {suggestion(meaning, choices)}"
                raise self.file.fault(f"{section}.{written}", cause)
        return found

    def headers(self, section: str, columns: Collection[str], rules: Rules) -> dict[str, str]:
        """Return the column that each header is mapped to, which is empty if it is to be ignored."""
        found = self.meanings(section, list(dict.fromkeys([*columns, *rules.service, IGNORED])))
        return {header: "" if column == IGNORED else column for header, column in found.items()}

    def codes(self, section: str, choices: Collection[str]) -> dict[str, str]:
        """Return `meanings`, with the codes as `normalise_name` gives them."""
        return {normalise_name(code): meaning for code, meaning in self.meanings(section, choices).items()}


def load_column_map(source: ColumnsSource) -> ColumnMap:
    """Return the map that a TOML file, or a dictionary of the same shape, gives."""
    if source is None:
        return ColumnMap()
    if not isinstance(source, Mapping | str | os.PathLike):
        raise InputError(f"columns must be a path or a dictionary, not {type(source).__name__}")
    file = SettingsFile("columns" if isinstance(source, Mapping) else os.fspath(source))
    given = source if isinstance(source, Mapping) else read_toml(source)
    return ColumnMap(file, file.read(_MapFile, given).given())


def map_to_write(section: str, written: Iterable[str], meaning: str) -> str:
    """Return the lines of a map for these headers or codes. ``meaning`` says what to fill in."""
    entries = [f'{json.dumps(name, ensure_ascii=False)} = ""' for name in dict.fromkeys(written)]
    lines = [f"[{section}]  # {meaning}", *entries[:_MOST_SHOWN]]
    return "\n    ".join(
        ["To say what they mean, fill in a file such as this, and give it as --columns:", *lines]
    )
