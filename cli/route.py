"""`roadclock route`."""

from functools import partial
from pathlib import Path

import click

from ..core.errors import InputError
from .options import network_options

FORMATS = (".csv", ".parquet", ".xlsx")
LAYER_FORMATS = (".gpkg", ".geojson")


@click.command()
@click.argument("network")
@click.argument("pairs")
@click.option(
    "--out",
    metavar="FILE",
    required=True,
    help=f"The pairs with seconds and metres: {', '.join(FORMATS)}. "
    f"With their lines too: {', '.join(LAYER_FORMATS)}.",
)
@click.option(
    "--leave-between",
    nargs=2,
    metavar="TIME TIME",
    help="Leave at the minute between these times when the drive is quickest, whatever PAIRS says.",
)
@network_options
def route(
    network: str,
    pairs: str,
    out: str,
    leave_between: tuple[str, str] | None,
    factors: str | None,
    speeds: str | None,
    threads: int | None,
) -> None:
    """Time single drives by exact search.

    PAIRS has from_lon, from_lat, to_lon, to_lat, and departure or arrive_by. Other columns pass through.
    """
    from .. import routes
    from ..core.output import whole_file, write_csv, write_layer, write_workbook
    from ..networks import load_network

    suffix = Path(out).suffix.lower()
    if suffix not in FORMATS + LAYER_FORMATS:
        raise InputError(f"{out}: the name must end in one of {', '.join(FORMATS + LAYER_FORMATS)}")
    with whole_file(out) as file:
        roads = partial(load_network, network, factors, speeds)
        if suffix in FORMATS and not leave_between:
            drives = routes.travel_times(roads, pairs, threads=threads)
        else:
            drives = routes.route(roads, pairs, leave_between=leave_between or None, threads=threads)
            drives = drives.drop(columns="geometry") if suffix in FORMATS else drives
        if suffix in LAYER_FORMATS:
            write_layer(drives, file)
        elif suffix == ".parquet":
            drives.to_parquet(file, index=False)
        elif suffix == ".xlsx":
            write_workbook({"routes": drives}, file)
        else:
            write_csv(drives.round({"seconds": 4, "metres": 2, "arrival_s": 3}), file)
    found = drives["seconds"].dropna()
    median = f" The median takes {found.median() / 60:.1f} minutes." if len(found) else ""
    click.echo(f"Wrote {out}: {len(found):,} of {len(drives):,} drives have a route.{median}")
