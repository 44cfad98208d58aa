"""Service measures, from a plan's tables alone. A measure that needs an absent column is NaN.

Revenue service follows the National Transit Database: it runs from a vehicle's first pickup to its last
drop-off, with empty legs and without breaks. The drives from and to the depot are deadhead.
"""

from typing import Any

import numpy as np
import pandas as pd

from ..core.clock import HOUR, MINUTE, format_clock
from ..data.model.plan import COST_PARTS, STOP_NUMBERS, PlanRecord
from ..data.readers.fleet import METRES_A_MILE
from .stated import pay_table, stated_number

ROUNDING = 0.002  # seconds past a window that are still on time, since times keep three decimals
_NOT_RIDER_STOPS = ("depot_start", "depot_end", "break", "position")
_PAID = ("paid_hours", "worked_hours", "unused_guarantee_hours", "overtime_hours", "hours_with_riders")
BOARDINGS = ("pickup", "transfer")  # a transfer collects the riders of a vehicle that broke down


def measures_of(record: PlanRecord) -> pd.Series:
    """Return the measures of a whole plan."""
    stops, summary = stop_table(record.stops), record.summary
    trips, vehicles = trip_table(stops), vehicle_table(stops)
    totals = vehicles.drop(columns="vehicle_id").astype(float).sum(skipna=False)
    taxis = (record.unserved["outcome"] == "taxi").sum()
    pay = paid_days(stops, summary)
    hours = pay[list(_PAID)].sum(min_count=1)
    timed = trips.dropna(subset="direct_min")
    return pd.Series(
        {
            "trips": summary["trips"],
            "served": summary["served"],
            "taxi_trips": taxis,
            "will_call_trips": (record.unserved["outcome"] == "will_call").sum(),
            "vehicles": summary["vehicles"],
            "peak_vehicles": _peak_vehicles(stops),
            "cost": summary["cost"]["total"],
            **{f"cost_{part}": summary["cost"].get(part, np.nan) for part in COST_PARTS},
            "cost_per_trip": _ratio(summary["cost"]["total"], summary["served"] + taxis),
            "on_time_share": on_time(trips[["pickup_delay_min", "dropoff_delay_min"]].max(axis=1)),
            "on_time_pickups": on_time(trips["pickup_delay_min"]),
            "on_time_dropoffs": on_time(trips["dropoff_delay_min"]),
            "on_time_promised": on_time(trips["promise_missed_min"]),
            "expected_on_time": stated_number(summary, "expected_on_time"),
            "mean_ride_min": trips["ride_min"].mean(),
            "mean_direct_min": timed["direct_min"].mean(),
            "ride_to_direct": _ratio(timed["ride_min"].sum(), timed["direct_min"].sum()),
            "driving_hours": stops["drive"].sum() / HOUR,
            "wait_hours": (stops["start_s"] - stops["arrival_s"]).sum() / HOUR,
            "delay_hours": stops["delay"].sum(min_count=1) / HOUR,
            "excess_ride_hours": (timed["ride_min"] - timed["direct_min"]).sum(min_count=1) / 60,
            "trips_per_revenue_hour": _ratio(summary["served"], totals["revenue_hours"]),
            **totals,
            **hours.drop("hours_with_riders"),
            "paid_share_with_riders": _ratio(hours["hours_with_riders"], hours["paid_hours"]),
        },
        dtype=float,
        name="measures",
    )


def stop_table(stops: pd.DataFrame) -> pd.DataFrame:
    """Return a plan's stops with every optional column of numbers, and with what follows from them.

    ``drive`` is the seconds of driving to the stop, and ``delay`` is the seconds past its window. ``aboard``
    counts the riders in the vehicle as it leaves, or the trips if the plan does not state their riders.
    ``promise_missed`` is the seconds by which a pickup starts after its promise, or a drop-off ends after its
    appointment.
    """
    given = stops.reindex(columns=STOP_NUMBERS).apply(pd.to_numeric, errors="coerce").astype(float)
    table = stops.assign(**{column: given[column].replace([np.inf, -np.inf], np.nan) for column in given})
    vehicle, kind = table["vehicle_id"], table["kind"]
    table["drive"] = (table["arrival_s"] - table["departure_s"].groupby(vehicle).shift()).fillna(0.0)
    table["delay"] = _seconds_past(table["start_s"], table["window_close_s"])
    table["promise_missed"] = _promise_missed(table)
    change = table["riders"].fillna(1) * (kind.isin(BOARDINGS).astype(int) - (kind == "dropoff"))
    broken_down = (kind == "breakdown").groupby(vehicle).cumsum() > 0
    table["aboard"] = change.groupby(vehicle).cumsum().clip(lower=0).mask(broken_down, 0).astype(int)
    return table


def _seconds_past(time: pd.Series, limit: pd.Series) -> pd.Series:
    return (time - limit).mask(time - limit <= ROUNDING, 0.0)


def _promise_missed(stops: pd.DataFrame) -> pd.Series:
    """A trip with no promise, such as a will-call before it is ready, has NaN at both of its stops."""
    pickups = _seconds_past(stops["start_s"], stops["promised_until_s"]).where(stops["kind"] == "pickup")
    is_promised = stops["trip_id"].isin(stops["trip_id"][pickups.notna()])
    dropoffs = _seconds_past(stops["departure_s"], stops["appointment_s"])
    return pickups.fillna(dropoffs.where(is_promised & (stops["kind"] == "dropoff")))


def trip_table(stops: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each trip that was picked up and dropped off, from a `stop_table`."""
    columns = ["trip_id", "vehicle_id", "riders", "start", "start_s", "departure_s", "delay", "direct_s"]
    columns += ["promised_from_s", "promised_until_s", "appointment_s", "on_time_chance", "promise_missed"]
    by_time = stops.sort_values("start_s", kind="stable")
    pickups, dropoffs = (by_time.loc[by_time["kind"] == kind, columns] for kind in ("pickup", "dropoff"))
    trips = pickups.drop_duplicates("trip_id").merge(
        dropoffs.drop_duplicates("trip_id", keep="last"), on="trip_id", suffixes=("", "_end")
    )
    return pd.DataFrame(
        {
            "trip_id": trips["trip_id"],
            "vehicle_id": trips["vehicle_id_end"],
            "riders": trips["riders"],
            "pickup": trips["start"],
            "dropoff": trips["start_end"],
            "pickup_delay_min": trips["delay"] / 60,
            "dropoff_delay_min": trips["delay_end"] / 60,
            "ride_min": (trips["start_s_end"] - trips["departure_s"]) / 60,
            "direct_min": trips["direct_s_end"] / 60,
            "promised_from": clock_texts(trips["promised_from_s"]),
            "promised_until": clock_texts(trips["promised_until_s"]),
            "appointment": clock_texts(trips["appointment_s_end"]),
            "on_time_chance": trips["on_time_chance"],
            "promise_missed_min": trips[["promise_missed", "promise_missed_end"]].max(axis=1) / 60,
        }
    )


def vehicle_table(stops: pd.DataFrame) -> pd.DataFrame:
    """Return each vehicle's measures for the National Transit Database, from a `stop_table`."""
    vehicle, is_rider_stop = stops["vehicle_id"], ~stops["kind"].isin(_NOT_RIDER_STOPS)
    stops_so_far, rider_stops = (
        is_rider_stop.groupby(vehicle).cumsum(),
        is_rider_stop.groupby(vehicle).transform("sum"),
    )
    stops_before = stops_so_far - is_rider_stop
    reached_in_service = (stops_before > 0) & (stops_before < rider_stops)
    service = (stops["departure_s"] - stops["start_s"]).where(is_rider_stop, 0.0)
    approach = stops["drive"] + stops["start_s"] - stops["arrival_s"]
    miles = stops["metres"].mask(~vehicle.duplicated(), 0.0) / METRES_A_MILE
    boardings = stops["riders"].where(stops["kind"].isin(BOARDINGS), 0.0)
    carried = stops["aboard"].groupby(vehicle).shift(fill_value=0)
    parts = pd.DataFrame(
        {
            "revenue_hours": (service + approach.where(reached_in_service, 0.0)) / HOUR,
            "revenue_miles": miles.where(reached_in_service, 0.0),
            "deadhead_hours": stops["drive"].mask(reached_in_service, 0.0) / HOUR,
            "deadhead_miles": miles.mask(reached_in_service, 0.0),
            "unlinked_passenger_trips": boardings,
            "passenger_miles": (miles * carried).mask(boardings.isna()),
        }
    )
    unknown = parts.isna().groupby(vehicle, sort=False).any()
    return parts.groupby(vehicle, sort=False).sum().mask(unknown).reset_index()


def paid_days(stops: pd.DataFrame, summary: dict[str, Any]) -> pd.DataFrame:
    """Return a row for each driver's day that the summary pays, with its use, from a `stop_table`."""
    days, with_riders = pay_table(summary), _seconds_with_riders(stops) / HOUR
    trips = stops["kind"].isin(BOARDINGS).groupby(stops["vehicle_id"]).sum()
    used = pd.Series(
        [sum(with_riders.get(name, 0.0) for name in own) for own in days["vehicle_ids"]], dtype=float
    )
    return days.assign(
        trips=[sum(trips.get(name, 0) for name in own) for own in days["vehicle_ids"]],
        unused_guarantee_hours=days["paid_hours"] - days["worked_hours"],
        hours_with_riders=used,
        paid_share_with_riders=(used / days["paid_hours"]).fillna(0.0),
    )


def clock_texts(seconds: pd.Series) -> pd.Series:
    """Return times on the clock, and an empty text where there is none."""
    texts = [format_clock(time) if np.isfinite(time) else "" for time in seconds]
    return pd.Series(texts, seconds.index, str)


def minutes_late(stops: pd.DataFrame) -> pd.Series:
    """Return each stop's delay in whole minutes, from a `stop_table`. Any delay counts as a minute."""
    return np.ceil(stops["delay"].fillna(0) / MINUTE).astype(int)


def share_with_riders(stops: pd.DataFrame) -> pd.Series:
    """Return the share of each vehicle's time out spent boarding or carrying riders, from a `stop_table`."""
    leaving = stops["departure_s"].groupby(stops["vehicle_id"])
    return (_seconds_with_riders(stops) / (leaving.last() - leaving.first())).fillna(0.0)


def _seconds_with_riders(stops: pd.DataFrame) -> pd.Series:
    vehicle = stops["vehicle_id"]
    since_last_stop = stops["departure_s"].groupby(vehicle).diff().fillna(0.0)
    boarding = (stops["departure_s"] - stops["start_s"]).where(stops["aboard"] > 0, 0.0)
    in_use = since_last_stop.where(stops["aboard"].groupby(vehicle).shift(fill_value=0) > 0, boarding)
    return in_use.groupby(vehicle).sum()


def on_time(delays: pd.Series) -> float:
    """Return the share of delays that are 0. NaN marks a stop with no window, which does not count."""
    return _ratio((delays == 0).sum(), delays.count())


def _peak_vehicles(stops: pd.DataFrame) -> int:
    routes = stops.groupby("vehicle_id")
    leaves, returns = np.sort(routes["departure_s"].first()), np.sort(routes["arrival_s"].last())
    return int((np.arange(1, len(leaves) + 1) - np.searchsorted(returns, leaves, "right")).max(initial=0))


def _ratio(amount: float, among: float) -> float:
    return amount / among if among else np.nan
