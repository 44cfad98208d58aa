"""Reading the tables of a TOML file, or of a dict in the same shape, with messages that name the key."""

import difflib
import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...data.parsing.toml_file import read_toml


class Settings:
    def __init__(self, values: Mapping[str, Any], name: str, folder: Path, prefix: str = "") -> None:
        self.values, self.name, self.folder, self._prefix = values, name, folder, prefix

    @classmethod
    def read(cls, source: Mapping[str, Any] | Path, name: str) -> "Settings":
        if isinstance(source, Mapping):
            return cls(source, name, Path())
        return cls(read_toml(source), str(source), source.parent)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def fault(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.name}, {self._prefix}{key}: {cause}")

    def allow(self, *keys: str) -> "Settings":
        """Refuse any other key, since a misspelt one would be ignored in silence."""
        for key in self.values:
            if key not in keys:
                raise self.fault(key, f"unknown setting. {suggestion(key, keys)}")
        return self

    def section(self, key: str) -> "Settings":
        values = self.values.get(key, {})
        if not isinstance(values, Mapping):
            raise self.fault(key, f"must be a table, as in [{self._prefix}{key}]")
        return Settings(values, self.name, self.folder, f"{self._prefix}{key}.")

    def text(self, key: str, default: str | None = None, among: Collection[str] = ()) -> str:
        value = self.values.get(key, default)
        choices = f" ({', '.join(among)})" if among else ""
        if value is None:
            raise self.fault(key, f"this setting is missing{choices}")
        if not isinstance(value, str) or (among and value not in among):
            raise self.fault(key, f"{value!r} is not {'a choice' if among else 'text in quotes'}{choices}")
        return value

    def number(self, key: str, default: float, low: float = 0, high: float = math.inf) -> float:
        value = self.values.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
            raise self.fault(key, f"{value!r} is not a number from {low:g} to {high:g}")
        return float(value)

    def listed(self, key: str) -> list[Any]:
        value = self.values.get(key, [])
        return list(value) if isinstance(value, list | tuple | set) else [value]

    def source(self, key: str) -> Any:
        """Return the path that a setting names, relative to the file, or the object that it holds."""
        value = self.values.get(key)
        if value is None:
            raise self.fault(key, "this setting is missing")
        return self.folder / Path(value).expanduser() if isinstance(value, str | Path) else value


def suggestion(word: object, choices: Collection[str]) -> str:
    close = difflib.get_close_matches(str(word), list(choices), 1)
    return f"Did you mean {close[0]}?" if close else f"There are: {', '.join(choices)}."
