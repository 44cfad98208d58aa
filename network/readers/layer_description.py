"""The description of a GIS line layer: which file it is in, and what its columns mean."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...core.errors import InputError
from ...data.parsing.settings import MISSING, KeyAmong, Number, OneOf, SettingError, Settings
from ..road_types import CLASSES, TYPE_NUMBER
from ..speeds.speed_tables import UNITS

# Columns of speed limits that need no description, and their units.
SPEED_COLUMNS = {"maxspeed": "km/h", "speed_kph": "km/h", "speed_kmh": "km/h", "speed_mph": "mph"}


def as_list(value: Any) -> list[Any]:
    """Return the values of a setting that holds either one value or a list of them."""
    return list(value) if isinstance(value, list | tuple | set) else [value]


Values = Annotated[tuple[Any, ...], BeforeValidator(as_list)]
_ClassKey = Annotated[str, KeyAmong(dict.fromkeys(["column", *CLASSES, *TYPE_NUMBER]))]


class _ColumnSection(Settings):
    """A section about one column. If it says anything, it must name the column."""

    column: str | None = None

    @model_validator(mode="after")
    def _names_its_column(self) -> Self:
        if self.model_fields_set and self.column is None:
            raise SettingError("column", MISSING)
        return self


class OneWay(_ColumnSection):
    """The values that mean one way along the line, one way against it, and closed."""

    forward: Values = ()
    backward: Values = ()
    closed: Values = ()


class SpeedLimit(_ColumnSection):
    """The column of speed limits."""

    unit: Annotated[str, OneOf(UNITS)] | None = None

    @model_validator(mode="after")
    def _has_a_unit(self) -> Self:
        if self.column is not None and self.unit is None and self.column.lower() not in SPEED_COLUMNS:
            raise SettingError("unit", f"{MISSING} ({', '.join(UNITS)})")
        return self


class LayerDescription(Settings):
    """Columns that have the usual names need no description."""

    source: Any  # a path, or a GeoDataFrame
    layer: str | None = None  # in a file that holds several
    crs: Any = None  # replaces the layer's own
    id: str | None = None  # the column of ids that tables of speeds refer to
    name: str | None = None  # the column of street names
    tolerance: Annotated[float, Number(0, 100, "metres")] = 1.0  # lines this close together are joined
    join: Literal["touching", "ends"] = "touching"  # "ends" by default if there are levels
    levels: Values = ()  # the two columns that hold the level of each end of a line
    highway_crossings: Literal["junctions", "bridges"] = "junctions"
    # A column, and the values in it that mean each class or type of road. A later list wins.
    classes: dict[_ClassKey, Any] = Field(default_factory=dict)
    speed: SpeedLimit = SpeedLimit.model_construct()
    oneway: OneWay = OneWay.model_construct()
    # These three select the lines that have one of the listed values in any of the listed columns.
    exclude: dict[str, Values] = Field(default_factory=dict)
    private: dict[str, Values] = Field(default_factory=dict)
    tunnels: dict[str, Values] = Field(default_factory=dict)
    observed: dict[Any, Any] = Field(default_factory=dict)  # see `read_timetable`

    @field_validator("source")
    @classmethod
    def _has_a_source(cls, source: Any) -> Any:
        if source is None:
            raise InputError(MISSING)
        return source

    @field_validator("levels")
    @classmethod
    def _has_two_levels(cls, levels: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(levels) not in (0, 2):
            raise InputError(f'must be two columns, as in ["from_level", "to_level"], not {list(levels)}')
        return levels

    @field_validator("classes")
    @classmethod
    def _names_its_column(cls, classes: dict[str, Any]) -> dict[str, Any]:
        if classes and not isinstance(column := classes.get("column"), str):
            cause = MISSING if column is None else f"must be text in quotes, not {column!r}"
            raise SettingError("column", cause)
        return classes
