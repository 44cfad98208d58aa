"""Driving a plan as printed, from its stops and the users' tables alone. It shares no code with the planner.

The spreads, the waits and the meaning of "on time" are those of docs/explanation/agency.md.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

import roadclock as rc

DAY_SPREAD, DRIVE_SPREAD, SERVICE_SPREAD = 0.05, 0.25, 0.4


def on_time_chances(stops, days=4000, seed=1):
    """Return each trip's share of simulated days on which it is on time."""
    random, chances = np.random.default_rng(seed), {}
    of_day = random.normal(0, DAY_SPREAD, days)
    for _, route in _with_opening(stops).groupby("vehicle_id"):
        rows, picked_up = route.to_dict("records"), {}
        time = np.full(days, rows[0]["departure_s"])
        for before, stop in pairwise(rows[:-1]):
            drive, service = stop["arrival_s"] - before["departure_s"], stop["departure_s"] - stop["start_s"]
            start = np.maximum(
                time + drive * np.exp(of_day + random.normal(0, DRIVE_SPREAD, days)), stop["opens"]
            )
            scatter = random.lognormal(-(SERVICE_SPREAD**2) / 2, SERVICE_SPREAD, days)
            time = start + service * (1 if stop["kind"] == "break" else scatter)
            if stop["kind"] == "pickup" and not np.isnan(stop["promised_until_s"]):
                picked_up[stop["trip_id"]] = start <= stop["promised_until_s"] + 1e-3
            elif stop["kind"] == "dropoff" and stop["trip_id"] in picked_up:
                late = time > stop.get("appointment_s", np.nan) + 1e-3
                chances[stop["trip_id"]] = (picked_up[stop["trip_id"]] & ~late).mean()
    return pd.Series(chances)


def at_true_speeds(stops, network, hold):
    """Return a plan's stops with the same order, pull-outs and promises, timed on ``network``.

    With ``hold``, the driver also waits for each pickup's planned start.
    """
    stops = _with_opening(stops).reset_index(drop=True)
    service = (stops["departure_s"] - stops["start_s"]).to_numpy()
    opens = np.where(hold & (stops["kind"] == "pickup"), stops["start_s"], stops["opens"])
    arrival, start = stops["arrival_s"].to_numpy(copy=True), stops["start_s"].to_numpy(copy=True)
    for sequence in range(1, stops["sequence"].max() + 1):
        here = np.flatnonzero(stops["sequence"] == sequence)
        leaving = start[here - 1] + service[here - 1]
        arrival[here] = leaving + _seconds(network, stops.iloc[here - 1], stops.iloc[here], leaving)
        start[here] = np.maximum(arrival[here], opens[here])
    stops = stops.assign(arrival_s=arrival, start_s=start, departure_s=start + service)
    dropoffs = stops[stops["kind"] == "dropoff"]
    pickups = stops[stops["kind"] == "pickup"].set_index("trip_id").loc[dropoffs["trip_id"]]
    stops.loc[dropoffs.index, "direct_s"] = _seconds(
        network, pickups, dropoffs, pickups["departure_s"].to_numpy()
    )
    return stops


def _with_opening(stops):
    """Add the time before which each stop may not start. A break's is taken to be that of its window."""
    opens = stops.reindex(columns=["window_open_s", "promised_from_s"]).max(axis=1).fillna(0)
    return stops.assign(opens=opens)


def _seconds(network, origins, destinations, departures):
    pairs = {"departure_s": departures}
    for name, ends in (("from", origins), ("to", destinations)):
        pairs |= {f"{name}_lon": ends["lon"].to_numpy(), f"{name}_lat": ends["lat"].to_numpy()}
    return rc.travel_times(network, pd.DataFrame(pairs), threads=1)["seconds"].to_numpy()
