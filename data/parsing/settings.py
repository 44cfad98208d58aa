"""The one validator of settings: rules, layer descriptions, SPEEDS.toml, options and numeric arguments.

A group of settings is a subclass of `Settings`, in which each field states its type, range and unit:

    class Options(Settings):
        window: Annotated[float, Number(0, 240, "minutes")] = 20.0  # by how much a time may be missed

`SettingsFile.read` fills such a class from a file or a dictionary, and `read_options` fills it from options
that may have been typed as text. Keys and choices may be in any letter case, and keys may have hyphens for
underscores. All the faults are raised together in one `InputError`.
"""

import difflib
import math
import numbers
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from pydantic import (
    BaseModel,
    ConfigDict,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from ...core.errors import InputError
from .headers import normalise_name
from .parse_values import parse_boolean, parse_number

MISSING = "is missing"
_EXPECTED = {  # by the type of Pydantic's error
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "dict_type": "a section, written [{key}]",
    "model_type": "a section, written [{key}]",
}


class _Origin(Enum):
    """Where a value comes from, which decides what counts as a number."""

    FILE = auto()  # or a dictionary of the same shape
    OPTION = auto()  # it may be text, as typed on the command line
    ARGUMENT = auto()  # of a function, which uses it unconverted


class SettingError(InputError):
    """A fault that a section finds in one of its keys. The cause continues a sentence: "must be ..."."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class _Check:
    """An annotation whose method ``validate`` takes the place of Pydantic's own test of the type."""

    validate: Callable[[Any, Any], Any]

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.validate(value, info.context)
        )


@dataclass(frozen=True)
class Number(_Check):
    """A number in a range. If it is ``unlimited`` it may also be infinite, or the text "inf"."""

    low: float = 0
    high: float = math.inf
    unit: str = ""
    whole: bool = False
    unlimited: bool = False

    def validate(self, value: Any, origin: Any) -> float:
        if self.unlimited and str(value).strip() == "inf":  # JSON has no such number
            return math.inf
        number = self._as_number(value, origin)
        if number is None or number != number or not self.low <= number <= self.high:
            shown = value if isinstance(value, numbers.Real) or number is not None else repr(value)
            raise InputError(f"must be {self._range(number is not None)}, not {shown}")
        return int(number) if self.whole else float(number)

    def _as_number(self, value: Any, origin: Any) -> Any:
        """Return the value as a number of the right kind, or None if it is not one."""
        if origin is _Origin.OPTION:
            try:
                number = parse_number(str(value), ".")
            except InputError:
                return None
            return None if self.whole and not number.is_integer() else number
        if self.whole:
            is_number = isinstance(value, numbers.Integral)
        else:
            is_number = isinstance(value, numbers.Real) if origin is _Origin.ARGUMENT else _is_scalar(value)
        return value if is_number and (origin is _Origin.ARGUMENT or not isinstance(value, bool)) else None

    def _range(self, is_number: bool) -> str:
        kind = "" if is_number else "a whole number " if self.whole else "a number "
        top = "up" if self.high == math.inf else f"to {self.high:,}"
        return f"{kind}from {self.low:,} {top} {self.unit}".rstrip() + (" or inf" if self.unlimited else "")


def _is_scalar(value: Any) -> bool:
    """Say whether a value is one number of any type, such as a Decimal or one of NumPy's."""
    return hasattr(value, "__float__") and not isinstance(value, str) and getattr(value, "size", 1) == 1


class OneOf(_Check):
    """One of some choices, in any letter case."""

    def __init__(self, choices: Collection[Any]) -> None:
        self.choices = choices

    def validate(self, value: Any, origin: Any) -> Any:
        for choice in self.choices:
            if str(choice).lower() == str(value).strip().lower():
                return choice
        raise InputError(f"must be one of {', '.join(map(str, self.choices))}, not {value!r}")


class KeyAmong(OneOf):
    """The key of a dictionary that may hold only some keys."""

    def validate(self, value: Any, origin: Any) -> Any:
        key = _known_key(value, self.choices)
        if key is None:
            raise InputError(f"is unknown. {suggestion(value, self.choices)}")
        return key


class Settings(BaseModel):
    """A group of settings. An unknown key is refused, because a misspelt one would go unnoticed."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def has(self, key: str) -> bool:
        """Say whether the user gave this setting."""
        return key in self.model_fields_set

    def given(self) -> dict[str, Any]:
        """Return the settings that the user gave, with each section as a dictionary of its own."""
        values = {key: value for key, value in self if self.has(key)}
        return {key: value.given() if isinstance(value, Settings) else value for key, value in values.items()}

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {_known_key(key, cls.model_fields) or str(key): value for key, value in given.items()}

    @field_validator("*", mode="before")
    @classmethod
    def _read_text(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        if get_origin(kind) is Literal:
            return OneOf(get_args(kind)).validate(value, info.context)
        if info.context is _Origin.OPTION and kind is bool:
            try:
                return parse_boolean(str(value))
            except InputError:
                raise InputError(f"must be yes or no, not {value!r}") from None
        if info.context is _Origin.OPTION and kind in (str, str | None) and value is not None:
            return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
        return value


class SettingsFile(NamedTuple):
    """The file or dictionary that some settings come from."""

    name: str  # for messages
    folder: Path = Path()  # relative paths in it start here

    def read(self, kind: Any, given: Any, section: str = "") -> Any:
        """Return ``given`` as a ``kind``. It is the whole file, or the value of the key ``section``."""
        return _validate(kind, given, _Origin.FILE, self._label, section)

    def fault(self, key: str, cause: str) -> InputError:
        """Return the error for a fault that shows only when a setting is used."""
        return InputError(f"{self._label(key)}: {cause}")

    def resolve(self, source: Any) -> Any:
        """Return the path that a setting names. Anything else, such as a DataFrame, is returned as it is."""
        return self.folder / Path(source).expanduser() if isinstance(source, str | Path) else source

    def _label(self, key: str) -> str:
        return f"{self.name}, setting {key}"


def read_options(owner: str, kind: type[Settings] | None, given: Mapping[str, Any]) -> Any:
    """Return the options of a method or generator. One that has no ``kind`` of options takes none."""
    if not isinstance(given, Mapping):
        raise InputError(f"options must be a dictionary of names and values, not {given!r}")
    options = _validate(kind or Settings, given, _Origin.OPTION, lambda key: f"option {key} of {owner}")
    return options if kind else None


def read_number(name: str, value: Any, number: Number) -> float:
    """Return one number, which may have been typed as text."""
    return _validate(Annotated[float, number], value, _Origin.OPTION, str, name)


def check_argument(name: str, value: Any, number: Number) -> None:
    """Refuse an argument that is not a number in its range."""
    _validate(Annotated[float, number], value, _Origin.ARGUMENT, str, name)


def check_fields(arguments: Any) -> None:
    """Refuse a dataclass of arguments if any field annotated with a `Number` is outside its range."""
    faults = []
    dataclass_type: Any = type(arguments)
    for name, kind in _number_fields(dataclass_type).items():
        try:
            _validate(kind, getattr(arguments, name), _Origin.ARGUMENT, str, name)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n  ".join(faults))


def suggestion(word: object, choices: Collection[str], others: Collection[str] = ()) -> str:
    """Return a sentence that names the nearest of the choices and ``others``, or else lists the choices."""
    if nearest := difflib.get_close_matches(str(word), [*choices, *others], 1):
        return f"Did you mean {nearest[0]}?"
    return f"The choices are {', '.join(choices)}." if choices else "There are none."


def _known_key(key: Any, keys: Collection[str]) -> str | None:
    return next((known for known in keys if normalise_name(known) == normalise_name(key)), None)


@cache
def _number_fields(dataclass_type: Any) -> dict[str, Any]:
    def has_number(kind: Any) -> bool:
        return isinstance(kind, Number) or any(map(has_number, get_args(kind)))

    kinds = get_type_hints(dataclass_type, include_extras=True)
    return {name: kind for name, kind in kinds.items() if has_number(kind)}


@cache
def _adapter(kind: Any) -> TypeAdapter:
    return TypeAdapter(kind)


def _validate(kind: Any, given: Any, origin: _Origin, label: Callable[[str], str], section: str = "") -> Any:
    try:
        return _adapter(kind).validate_python(given, context=origin)
    except ValidationError as error:
        faults = [_describe(kind, fault, section) for fault in error.errors()]
        raise InputError("\n  ".join(f"{label(key)} {cause}" for key, cause in faults)) from None


def _describe(kind: Any, fault: ErrorDetails, section: str) -> tuple[str, str]:
    """Return the dotted key of one of Pydantic's errors, and its cause as the rest of a sentence."""
    path = [str(part) for part in fault["loc"] if part != "[key]"]
    error = fault.get("ctx", {}).get("error")
    if isinstance(error, SettingError):
        path.append(error.key)
    key = ".".join([section, *path] if section else path)
    if error is not None:
        return key, str(error)
    if fault["type"] == "missing":
        return key, MISSING
    if fault["type"] == "extra_forbidden":
        known = dict(_all_keys(kind))
        siblings = [name for parts, name in known.items() if list(parts[:-1]) == path[:-1]]
        elsewhere = [
            name for parts, name in known.items() if normalise_name(parts[-1]) == normalise_name(path[-1])
        ]
        word = elsewhere[0] if elsewhere else ".".join(path)  # the key may be right and its section wrong
        return key, f"is unknown. {suggestion(word, siblings, known.values())}"
    if expected := _EXPECTED.get(fault["type"]):
        return key, f"must be {expected.format(key=key)}, not {fault['input']!r}"
    return key, f"cannot be {fault['input']!r}. {fault['msg']}"


def _all_keys(kind: Any, section: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the path and the dotted name of every setting, including those in sections."""
    for name, field in getattr(kind, "model_fields", {}).items():
        path = (*section, name)
        yield path, ".".join(path)
        yield from _all_keys(field.annotation, path)
