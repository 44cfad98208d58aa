"""Write reference.md from the docstrings and the commands' help, and the column names in files.md.

A test fails when either page is stale.
"""

import inspect
import re
from importlib import import_module
from pathlib import Path

import click

import roadclock as rc
from roadclock.cli.main import COMMANDS
from roadclock.data.readers import agency_columns, events, factors, fleet, locations, schedule, trips
from roadclock.data.readers.sites import LocationColumns
from roadclock.network.speeds import speed_tables
from roadclock.tdsp.matrix import reading

PAGE = Path(__file__).with_name("reference.md")
# Members that the parts use among themselves, and that are no part of the interface.
INTERNAL = {"graph", "locate", "path_lines", "profiles", "roads", "settings", "snap"}
OPENING = """\
# Reference

Everything on this page is public, and will keep working in later releases. Subpackages, and members that
are not listed here, are internal. `docs/write_reference.py` writes this page from the code.

Wherever a table is asked for, you can give a path, a DataFrame or a GeoDataFrame. [Files](files.md) lists the
columns, and [the glossary](glossary.md) explains the terms.

A command exits with status 0 when it is done, 1 when `check` finds a violation, and 2 for bad input. Progress
and warnings go to standard error."""
FILES = PAGE.with_name("files.md")
NAMES_BEGIN = "<!-- docs/write_reference.py writes the rest of this page -->\n"
TABLES = {
    "points": locations._POINT_COLUMNS,
    "pairs and observed trips": locations._PAIR_COLUMNS
    | locations._DEADLINE_COLUMNS
    | locations._DURATION_COLUMNS,
    "factors": factors._COLUMNS,
    "trips": trips.TRIP_COLUMNS | trips._PICKUP.id_column() | trips._DROPOFF.id_column(),
    "trips, for an agency's day": agency_columns.AGENCY_TRIP_COLUMNS,
    "the fleet": fleet.FLEET_COLUMNS | LocationColumns().id_column(),
    "the fleet, for an agency's day": agency_columns.AGENCY_FLEET_COLUMNS,
    "an existing schedule": schedule._COLUMNS,
    "events, beside the trips' columns": {
        column: others for column, others in events._COLUMNS.items() if column not in trips.TRIP_COLUMNS
    },
    "a matrix of your own": reading._COLUMNS,
    "a table of speeds": speed_tables._COLUMNS,
}


def reference():
    public = {name: getattr(rc, name) for name in rc.__all__}
    functions = {name: value for name, value in public.items() if inspect.isfunction(value)}
    returned = [inspect.signature(function).return_annotation for function in functions.values()]
    classes = {kind.__name__: kind for kind in [*public.values(), *returned] if is_ours(kind)}
    commands = [getattr(import_module(f"roadclock.cli.{name}"), name) for name in COMMANDS]
    parts = [
        OPENING,
        "- Commands: " + ", ".join(f"[{name}](#roadclock-{name})" for name in COMMANDS),
        "- Functions: " + ", ".join(f"[{name}](#rc{name})" for name in functions),
        "- Classes: " + ", ".join(f"[{name}](#{name.lower()})" for name in sorted(classes)),
        "## Commands",
        *map(command_text, commands),
        "## Functions",
        *(f"### rc.{name}\n\n`{call(f)}`\n\n{markdown(f)}" for name, f in functions.items()),
        "## Classes",
        *(class_text(classes[name]) for name in sorted(classes)),
    ]
    return "\n\n".join(parts) + "\n"


def is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("roadclock.")


def command_text(command):
    context = click.Context(command, info_name=f"roadclock {command.name}")
    rows = [option.get_help_record(context) for option in command.params if isinstance(option, click.Option)]
    table = [f"| `{flag}` | {' '.join(text.split())} |" for flag, text in map(cells, rows)]
    usage = " ".join([context.info_name, *command.collect_usage_pieces(context)])
    paragraphs = inspect.cleandoc(command.help).split("\n\n")
    about = "\n\n".join(f"```text{text[1:]}\n```" if text[0] == "\b" else text for text in paragraphs)
    return "\n".join(
        [f"### {context.info_name}\n\n`{usage}`\n\n{about}\n", "| Option | Meaning |\n| --- | --- |", *table]
    )


def cells(row):
    return [text.replace("|", "\\|") for text in row]


def class_text(kind):
    parts = [f"### {kind.__name__}", markdown(kind)]
    if "\nParameters\n" in inspect.getdoc(kind):
        parts.insert(1, f"`{call(kind)}`")
    for name, member in vars(kind).items():
        if not name.startswith("_") and name not in INTERNAL and not isinstance(member, str | list | tuple):
            member = getattr(kind, name)
            parts.append(f"**`.{call(member) if callable(member) else name}`** {markdown(member)}")
    return "\n\n".join(parts)


def call(function):
    """Return how a function is called, with its defaults and without its types."""
    signature = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    return function.__name__ + str(inspect.Signature(bare)).replace("'", '"')


def markdown(documented):
    """Return a NumPy-style docstring with each section as a list."""
    opening, *sections = re.split(r"\n\n(\w+)\n-{4,}\n", inspect.getdoc(documented).replace("``", "`"))
    parts = [opening]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        lead = "" if title in ("Parameters", "Attributes") else f"{title} "
        entries = [entry.partition("\n") for entry in re.split(r"\n(?=\S)", body)]
        items = "\n".join(f"- {lead}`{name}`{flowed(text)}" for name, _, text in entries)
        parts.append(f"```pycon\n{body}\n```" if title == "Examples" else items)
    return "\n\n".join(parts)


def flowed(text):
    """Return an entry's text on one line, but for the items of a list within it."""
    return text and ": " + "\n  - ".join(" ".join(item.split()) for item in re.split(r"\n +- ", text))


def with_column_names(page):
    """Return files.md with each table's column names after `NAMES_BEGIN`."""
    parts = [page.partition(NAMES_BEGIN)[0] + NAMES_BEGIN]
    for title, columns in TABLES.items():
        rows = [
            f"| `{column}` | {text} |" for column in columns if (text := names_text(column, columns[column]))
        ]
        parts.append("\n".join([f"### In {title}\n", "| Column | Other names |", "| --- | --- |", *rows, ""]))
    return "\n".join(parts)


def names_text(column, names):
    """Return a column's other names, with those that `joined` made given as its two lists."""
    single, suffixes, rest = [], {}, list(names)
    while rest:
        name = rest.pop(0)
        halves = [(name[:at], name[at + 1 :]) for at, letter in enumerate(name) if letter == "_"]
        if pair := next((pair for pair in halves if rest[:1] == ["_".join(pair[::-1])]), None):
            suffixes.setdefault(pair[0], []).append(pair[1])
            rest.pop(0)
        elif name != column:
            single.append(name)
    prefixes = {}
    for prefix, own in suffixes.items():
        prefixes.setdefault(", ".join(own), []).append(prefix)
    pairs = [f"`{', '.join(first)}` + `{last}`" for last, first in prefixes.items()]
    return "; ".join([f"`{', '.join(single)}`"] * bool(single) + pairs)


if __name__ == "__main__":
    FILES.write_text(with_column_names(FILES.read_text(encoding="utf-8")), encoding="utf-8")
    PAGE.write_text(reference(), encoding="utf-8")
