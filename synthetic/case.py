"""A synthetic problem, and the folder from which `solve` and `check` take it."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..core.errors import InputError
from ..core.output import PathLike, whole_folder, write_csv
from ..data.model.rules import Rules
from ..data.readers.rules_file import rules_text

if TYPE_CHECKING:
    from xarray import DataArray

LABEL = "SYNTHETIC.txt"
MATRIX, TRIPS, FLEET, RULES, INSTANCE = "matrix.zarr", "trips.csv", "fleet.csv", "rules.toml", "instance.txt"


@dataclass(frozen=True, eq=False)
class Case:
    """Trips and a fleet, with a matrix unless they lie on a network; or else the text of an instance file."""

    about: str  # one sentence on what it is
    trips: pd.DataFrame | None = None
    fleet: pd.DataFrame | None = None
    rules: Rules | None = None
    matrix: "DataArray | None" = None
    instance: str | None = None
    method: str | None = None  # the one that it was made for
    options: Mapping[str, object] = field(default_factory=dict)  # that method's, where not its defaults

    def save(self, folder: PathLike, made_by: str = "roadclock generate") -> None:
        """Write the files, whole or not at all. They replace none but those of an earlier synthetic case."""
        target = Path(folder).expanduser()
        with whole_folder(folder) as temporary:
            self._write(temporary)
            if not (target / LABEL).is_file():
                for new in sorted(temporary.iterdir()):
                    if (target / new.name).exists():
                        raise InputError(
                            f"{target / new.name} was not generated, and would be lost. Choose another folder"
                        )
            about = textwrap.fill(
                f"This data is synthetic: no trip or rider in it is real. {self.about}", 100
            )
            (temporary / LABEL).write_text(f"{about}\n\nMade by: {made_by}\n", encoding="utf-8", newline="\n")

    def inputs(self, folder: PathLike) -> list[str]:
        """Return the arguments that give `solve` or `check` the saved files. A network goes before them."""
        if self.instance is not None:
            return ["--instance", str(Path(folder, INSTANCE))]
        tables = (TRIPS, FLEET) if self.matrix is None else (MATRIX, TRIPS, FLEET)
        rules = [] if self.rules is None else ["--rules", str(Path(folder, RULES))]
        return [*(str(Path(folder, name)) for name in tables), *rules]

    def _write(self, folder: Path) -> None:
        for name, table in ((TRIPS, self.trips), (FLEET, self.fleet)):
            if table is not None:
                write_csv(table, folder / name)
        rules = None if self.rules is None else rules_text(self.rules)
        for name, text in ((RULES, rules), (INSTANCE, self.instance)):
            if text is not None:
                (folder / name).write_text(text, encoding="utf-8", newline="\n")
        if self.matrix is not None:
            labels = {name: self.matrix[name].values.astype(object) for name in self.matrix.dims}
            self.matrix.assign_coords(labels).to_zarr(folder / MATRIX, consolidated=False)


def numbered(prefix: str, count: int) -> list[str]:
    """Return ids that sort as they count: T01 to T25."""
    return [f"{prefix}{number + 1:0{len(str(count))}d}" for number in range(count)]
