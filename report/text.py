"""A plan in a few lines of text."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.errors import first_few
from ..data.model.plan import MOST_WEAK, WEAK_CHANCE, PlanRecord
from ..data.readers.runs import SECOND_PIECE
from ..data.readers.service_day import planned_date
from .measures import on_time, paid_days, stop_table, trip_table
from .stated import is_number, stated_number

COST_LABELS = {
    "fixed": "Vehicles",
    "travel": "Driving",
    "wait": "Waiting",
    "delay": "Delay",
    "excess_ride": "Excess ride",
    "wages": "Wages",
    "taxi": "Taxis",
}
_OPERATING = ("fixed", "travel", "taxi")
# What pages call the kinds of stop, the outcomes, the events and the rules, where the code alone is unclear.
_TITLES = {
    "depot_start": "Leave depot",
    "pickup": "Pick up",
    "dropoff": "Drop off",
    "no_show": "No-show",
    "transfer": "Take over",
    "position": "Reported here",
    "depot_end": "Back at depot",
    "taxi": "By taxi",
    "will_call": "Will-call",
    "cancel": "Cancellation",
    "to_taxi": "To taxi",
    "delay": "Too late",
    "duration": "Route too long",
    "fleet": "Vehicle not in the fleet",
    "load": "Too many aboard",
    "missing_trip": "Trip not scheduled",
    "pinned": "Wrong vehicle",
    "private": "Private ride shared",
    "ride": "Ride too long",
    "shift": "Outside the shift",
    "wait": "Wait too long",
    "wait_aboard": "Wait with riders aboard",
}


def describe(record: PlanRecord) -> str:
    """Return the counts of trips and vehicles, how punctual they are, and the cost with its parts."""
    summary = record.summary
    trips = [f"{summary['served']:,} of {summary['trips']:,} on vehicles ({served_share(record)})"]
    trips += outcome_counts(record)
    total = f"{summary['cost']['total']:,.2f}"
    lines = [heading(record), f"Trips          {', '.join(trips)}", f"Vehicles used  {summary['vehicles']:,}"]
    if seconds := len({name for name in record.stops["vehicle_id"] if str(name).endswith(SECOND_PIECE)}):
        lines[-1] += f", counting the second pieces of split shifts ({seconds})"
    lines += [f"{label:<15}{fact}" for label, fact in service_facts(record).items()]
    lines.append(f"Cost           {total}")
    if len(parts := cost_parts(record)) > 1:
        lines += [f"  {label:<13}{cost:>{len(total)},.2f}" for label, cost in parts.items()]
    if morning := morning_plan(record):
        lines.append(f"Morning's plan {morning.summary['cost']['total']:>{len(total)},.2f}")
    return "\n".join(filter(None, [*lines, bound_line(record), shortfall_line(record)]))


def outcome_counts(record: PlanRecord) -> list[str]:
    """Return how many of the trips on no vehicle have each outcome, such as ``3 by taxi``."""
    words = {"taxi": "by taxi", "will_call": "on will-call"}
    counts = record.unserved["outcome"].value_counts()
    return [f"{count:,} {words.get(str(outcome), outcome)}" for outcome, count in counts.items()]


def service_facts(record: PlanRecord) -> dict[str, str]:
    """Return the on-time performance and the paid hours by their labels, where the plan has them."""
    if "instance_format" in record.summary:
        return {}
    stops = stop_table(record.stops)
    days = paid_days(stops, record.summary)
    paid, worked = days["paid_hours"].sum(), days["worked_hours"].sum()
    facts = {
        "On time": _on_time_fact(record, trip_table(stops)),
        "Hours paid": f"{paid:,.1f}, of which {worked:,.1f} worked" if paid else "",
    }
    return {label: fact for label, fact in facts.items() if fact}


def _on_time_fact(record: PlanRecord, trips: pd.DataFrame) -> str:
    promised = on_time(trips["promise_missed_min"])
    if np.isnan(promised):
        in_windows = on_time(trips[["pickup_delay_min", "dropoff_delay_min"]].max(axis=1))
        return "" if np.isnan(in_windows) else f"{percent(in_windows)} within their windows"
    expected, target = (stated_number(record.summary, key) for key in ("expected_on_time", "on_time_target"))
    if morning_plan(record) or np.isnan(expected):
        return f"{percent(promised)} as promised"
    fact = f"{percent(expected)} expected" + (f" (target {100 * target:g}%)" if target > 0 else "")
    return fact + (f". {percent(1 - promised)} are late even as planned" if promised < 1 else "")


def shortfall_line(record: PlanRecord) -> str:
    """Return how a plan is short of its on-time target, or nothing."""
    keys = ("on_time_target", "expected_on_time", "weak_share")
    target, expected, weak = (stated_number(record.summary, key) for key in keys)
    if record.summary.get("meets_target") is not False or np.isnan(target + expected + weak):
        return ""
    faults = [f"{percent(expected)} are expected on time"] if expected < target or weak <= MOST_WEAK else []
    if weak > MOST_WEAK:
        faults.append(f"{weak:.2%} have a chance below {WEAK_CHANCE:.0%}, where {MOST_WEAK:.0%} may")
    return (
        f"The plan is short of its on-time target of {100 * target:g}%. Of its trips, {' and '.join(faults)}."
    )


def percent(share: float) -> str:
    """Return a share to one decimal. It is never rounded up to 100%."""
    return f"{0.999 if 0.999 < share < 1 else share:.1%}"


def heading(record: PlanRecord) -> str:
    method, seed = record.summary.get("method"), record.summary.get("seed")
    if method == "existing":
        return "Existing schedule"
    subject = "The day as driven" if morning_plan(record) else "Plan" + (f" by {method}" if method else "")
    return subject + ("" if seed is None else f", seed {seed}")


def service_day(record: PlanRecord) -> str:
    """Return a plan's date as ``Friday 14 March 2025``, or nothing where its summary states none."""
    date = planned_date(record.summary)
    return f"{date:%A} {date.day} {date:%B %Y}" if date else ""


def bound_line(record: PlanRecord) -> str:
    """Return what is proven of the least cost, or nothing."""
    bound, total = record.summary.get("lower_bound"), record.summary["cost"]["total"]
    if bound is None or not is_number(bound):
        return ""
    return f"No plan costs less than {bound:,.2f}, a gap of {max(total - bound, 0) / (total or 1):.2%}."


def saving_line(existing: PlanRecord, plan: PlanRecord) -> str:
    """Return how a plan's cost compares with an existing schedule's, with and without the prices on time."""
    costs = [record.summary["cost"] for record in (existing, plan)]
    line = f"In all, the plan costs {_change(*(cost['total'] for cost in costs))}."
    if all(part in cost for cost in costs for part in _OPERATING):
        operating = (sum(cost.get(part, 0) for part in (*_OPERATING, "wages")) for cost in costs)
        wages = ", wages" if any(cost.get("wages") for cost in costs) else ""
        line += f" In vehicles, driving{wages} and taxis alone, it costs {_change(*operating)}."
    return line


def _change(before: float, after: float) -> str:
    if not (change := round(after) - round(before)):
        return "the same"
    share = f" ({abs(after / before - 1):.1%})" if before else ""
    return f"{abs(change):,} {'less' if change < 0 else 'more'}{share}"


def rejected_trips(records: Iterable[PlanRecord]) -> pd.DataFrame:
    """Return the ``trip_id`` and the ``reason`` of each trip that any of a day's plans rejects."""
    unserved = pd.concat([record.unserved[["trip_id", "outcome", "reason"]] for record in records])
    return unserved[unserved["outcome"] == "rejected"].drop(columns="outcome").drop_duplicates("trip_id")


def rejected_line(rejected: pd.DataFrame) -> str:
    """Return a warning that the figures leave out the `rejected_trips`, or nothing if there are none."""
    if rejected.empty:
        return ""
    trips, them = ("1 trip is", "it") if len(rejected) == 1 else (f"{len(rejected):,} trips are", "them")
    names = first_few(rejected["trip_id"].tolist(), 5)
    return f"{trips} rejected ({names}). No vehicle or taxi can drive {them}, and no cost counts {them}."


def run_names(stops: pd.DataFrame) -> dict[str, str]:
    """Return an existing schedule's own name for each vehicle's run, where it has one."""
    runs = stops.reindex(columns=["vehicle_id", "run"]).dropna().astype(str).to_numpy().tolist()
    return {vehicle: run for vehicle, run in runs if run not in ("", vehicle)}


def with_run_names(record: PlanRecord) -> PlanRecord:
    """Return a plan to be shown, with each vehicle called by its run as well: ``101 (north-lift-1)``."""
    titles = {vehicle: f"{run} ({vehicle})" for vehicle, run in run_names(record.stops).items()}
    vehicles = [titles.get(vehicle, vehicle) for vehicle in record.stops["vehicle_id"]]
    return replace(record, stops=record.stops.assign(vehicle_id=vehicles)) if titles else record


def morning_plan(record: PlanRecord) -> PlanRecord | None:
    """Return a driven day's record with the summary of its morning plan. Any other plan gives None."""
    morning = record.summary.get("morning")
    cost = morning.get("cost") if isinstance(morning, dict) else None
    if not isinstance(morning, dict) or not isinstance(cost, dict) or not is_number(cost.get("total")):
        return None
    numbers = {key: value for key, value in morning.items() if is_number(value)}
    return replace(
        record, summary=numbers | {"cost": {part: cost[part] for part in cost if is_number(cost[part])}}
    )


def title_of(code: str) -> str:
    return _TITLES.get(code, code.replace("_", " ").capitalize())


def served_share(record: PlanRecord) -> str:
    """Return the percentage of trips on vehicles. It is never rounded up to 100%."""
    served, trips = record.summary["served"], max(record.summary["trips"], 1)
    return f"{min(round(100 * served / trips, 1), 100 if served >= trips else 99.9):g}%"


def cost_parts(record: PlanRecord) -> dict[str, float]:
    """Return the parts of the cost by their labels. Wages, and an instance's parts, are left out at 0."""
    cost, is_instance = record.summary["cost"], "instance_format" in record.summary
    return {
        label: cost[part]
        for part, label in COST_LABELS.items()
        if part in cost and (cost[part] or not (is_instance or part == "wages"))
    }
