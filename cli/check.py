"""`roadclock check`."""

from typing import Any

import click

from .options import network_options, table_options, true_speed_options

VIOLATION_FOUND = 1


@click.command(short_help="Check a plan against every rule, with exact searches.")
@click.argument("paths", nargs=-1, metavar="NETWORK TRIPS FLEET PLAN_DIR")
@click.option(
    "--rules",
    metavar="PRESET|FILE",
    default="mta",
    show_default=True,
    help="mta, ada, agency or a TOML file.",
)
@click.option("--instance", metavar="FILE", help="A Cordeau, Li–Lim or VROOM file. Then give PLAN_DIR alone.")
@click.option("--events", metavar="FILE", help="The events of a driven day.  [default: its own events.csv]")
@table_options
@true_speed_options
@network_options
def check(
    paths: tuple[str, ...],
    rules: str,
    instance: str | None,
    events: str | None,
    true_factors: str | None,
    true_speeds: str | None,
    factors: str | None,
    speeds: str | None,
    **choices: Any,
) -> int | None:
    """Work out a plan's times, loads and costs again, and list each rule that it breaks.

    Give the same --factors, --speeds and --rules as when the plan was made. NETWORK may be a matrix.
    The exit status is 0 if the plan passes, and 1 if it does not.
    """
    if len(paths) not in ((1, 2) if instance else (4,)):
        raise click.UsageError("Give NETWORK TRIPS FLEET PLAN_DIR, or --instance FILE [NETWORK] PLAN_DIR.")
    if instance and rules != "mta":
        raise click.UsageError("An instance has its own rules, so --rules does not apply.")
    from .. import checking, days, plans
    from ..data.readers.rules_file import rules_in_words

    *inputs, folder = paths
    plan = plans.load_plan(folder)
    network = days.load_source(inputs[0], factors, speeds) if inputs else None
    trips, fleet = inputs[1:] or (None, None)
    choices |= {"events": events, "true_network": days.with_true_speeds(network, true_factors, true_speeds)}
    violations = checking.check(network, trips, fleet, folder, rules=rules, instance=instance, **choices)
    is_driven = violations.empty and (events or "morning" in plan.summary)
    click.echo(_driven_verdict(plan.stops) if is_driven else verdict(violations))
    if violations.empty:
        return None
    if not instance and plan.summary.get("rules", rules) != rules:
        made = rules_in_words(plan.summary["rules"])
        click.echo(f"The plan was made under {made}, and checked under {rules}.", err=True)
    return VIOLATION_FOUND


def _driven_verdict(stops: Any) -> str:
    breaches = stops["breach"].fillna("").astype(bool).sum() if "breach" in stops else 0
    openly = f" Stops past a limit on time, as their breach column says: {breaches:,}." if breaches else ""
    return f"The day passes: it keeps to its events and to the roads, and its costs are true.{openly}"


def verdict(violations: Any) -> str:
    """Return a line for each violation, and then their count by rule."""
    if violations.empty:
        return "The plan passes: it keeps every rule, and its costs are true."
    lines = []
    for vehicle, sequence, trip, rule, detail in violations.itertuples(index=False):
        where = [vehicle and f"vehicle {vehicle}, stop {sequence}", trip and f"trip {trip}"]
        lines.append(f"{', '.join(filter(None, where)) or 'plan'}: {rule}: {detail}")
    counts = ", ".join(f"{count:,} {rule}" for rule, count in violations["rule"].value_counts().items())
    return "\n".join([*lines, f"The plan fails. Violations: {counts}."])
