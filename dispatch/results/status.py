"""Where each vehicle and each trip stands, as tables."""

import numpy as np
import pandas as pd

from ...core.clock import format_clock
from ...solver.evaluators.road.stops import given_stops
from ..dispatcher import LiveDispatcher


def vehicle_table(dispatcher: LiveDispatcher) -> pd.DataFrame:
    day, rows = dispatcher.day, []
    for number, own in enumerate(day.vehicles):
        call = own.call or next(iter(own.ahead), None)
        to_drop = [each.trip for each in own.calls[len(own.past) :] if each.kind == "dropoff"]
        statuses = [day.bookings[trip].status for trip in to_drop]
        lon, lat = dispatcher.movement.where(number)
        rows.append(
            {
                "vehicle_id": day.fleet.ids[number],
                "status": own.status,
                "lon": lon,
                "lat": lat,
                "stop": call.kind if call else "",
                "trip_id": day.trips.ids[call.trip] if call and call.trip >= 0 else "",
                "start": format_clock(call.start, True) if call else "",
                "trips_aboard": statuses.count("aboard"),
                "trips_waiting": statuses.count("booked"),
            }
        )
    return pd.DataFrame(rows)


def trip_table(dispatcher: LiveDispatcher) -> pd.DataFrame:
    day = dispatcher.day
    starts, vehicle_ids = np.full((len(day.trips), 2), np.nan), [""] * len(day.trips)
    for name, own in zip(day.fleet.ids, day.vehicles, strict=True):
        for call in own.calls:
            if call.kind in ("pickup", "no_show", "dropoff"):
                starts[call.trip, int(call.kind == "dropoff")] = call.start
            if call.kind in ("dropoff", "no_show"):
                vehicle_ids[call.trip] = name
    late = np.fmax.reduce((starts - given_stops(dispatcher.planner.problem)["close"]).clip(0), axis=1)
    return pd.DataFrame(
        {
            "trip_id": day.trips.ids,
            "status": [booking.status for booking in day.bookings],
            "vehicle_id": vehicle_ids,
            "pickup": [format_clock(time, True) for time in starts[:, 0]],
            "dropoff": [format_clock(time, True) for time in starts[:, 1]],
            "late_s": late.round(3),
            "reason": [booking.reason for booking in day.bookings],
        }
    )
