"""The demo's synthetic city and tables, which users copy as templates."""

import filecmp
from pathlib import Path

from ..core.errors import InputError
from ..core.output import whole_folder, write_csv
from ..data.model.rules import PRESETS
from ..data.readers.rules_file import rules_text
from . import agency_day, city, day

CITY_FILE = "synthetic-city.osm"


def write_templates(folder: Path) -> None:
    """Write the city, its tables and the rules, unless that would replace a file that differs."""
    streets = city.generate_city()
    tables = {
        "factors.csv": day.rush_hours(),
        "points.csv": day.landmarks(streets),
        "pairs.csv": day.crossings(streets),
        "trips.csv": agency_day.trips(streets),
        "fleet.csv": agency_day.runs(streets),
    }
    with whole_folder(folder) as draft:
        for name, table in tables.items():
            write_csv(table, draft / name)
        (draft / "rules.toml").write_text(rules_text(PRESETS["agency"]), encoding="utf-8", newline="\n")
        for new in sorted(draft.iterdir()):
            if (old := folder / new.name).exists() and not filecmp.cmp(old, new, shallow=False):
                raise InputError(f"{old} is not the demo's own, and would be lost. Choose another folder")
        city.write_osm(streets, draft / CITY_FILE)
