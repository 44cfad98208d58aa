"""Where each vehicle and each trip stands, as tables."""

import numpy as np
import pandas as pd

from ...core.clock import format_clock
from ..dispatcher import LiveDispatcher
from ..state.breaches import Breaches
from ..state.riders import Riders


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
    late, breaches = starts.copy(), Breaches(day, dispatcher.planner.problem, {})
    for name, own in zip(day.fleet.ids, day.vehicles, strict=True):
        for call in own.calls:
            if breaches.has_window(call):
                stop = call.trip, int(call.kind == "dropoff")
                starts[stop], late[stop] = call.start, breaches.lateness(call)
                vehicle_ids[call.trip] = vehicle_ids[call.trip] if call.kind == "pickup" else name
    promises = [booking.promise or (np.nan, np.nan) for booking in day.bookings]
    flags = Riders(day, dispatcher.planner.problem).flags()
    return pd.DataFrame(
        {
            "trip_id": day.trips.ids,
            "status": [booking.status for booking in day.bookings],
            "vehicle_id": vehicle_ids,
            "pickup": [format_clock(time, True) for time in starts[:, 0]],
            "dropoff": [format_clock(time, True) for time in starts[:, 1]],
            "late_s": np.fmax.reduce(late, axis=1).round(3),
            "reason": [booking.reason for booking in day.bookings],
            "promised_from": [format_clock(opens) for opens, _ in promises],
            "promised_until": [format_clock(closes) for _, closes in promises],
            "flag": [flags.get(trip, "") for trip in range(len(day.trips))],
        }
    )
