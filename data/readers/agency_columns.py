"""The columns of an agency's day, and the headers that booking software gives to the others.

They are looked for last, among the headers that are still unknown once the rider types have been found. So
they never take a column that has another meaning.
"""

from ..parsing.headers import combined_names
from .end_depots import END

_RIDER = ("rider", "client", "customer", "passenger", "member", "patient")
_PICKUP = ("pickup", "pu", "pick")

AGENCY_TRIP_COLUMNS: dict[str, tuple[str, ...]] = {
    "rider_id": combined_names(_RIDER, ("id", "number", "no")),
    "min_stay_min": ("min_stay", "min_stay_minutes", "minimum_stay", "minimum_stay_min"),
    "promised_from": ("promised_from_s", "promise_from", "promised_earliest", "promise_start"),
    "promised_until": ("promised_until_s", "promise_until", "promised_to", "promised_latest", "promise_end"),
    "expected_time": ("expected_time_s", "expected_ready_time", "expected_ready", "estimated_ready_time"),
    "attendants": ("attendant", "pca", "pcas", "pca_count", "attendant_count", "escort", "escorts"),
    "companions": ("companion", "companion_count", "guest", "guests"),
    "status": ("booking_status", "trip_status", "schedule_status", "sched_status"),
    "space_type": ("space", "space_types", "space_code", "mobility", "mobility_type", "mobility_aid"),
    "trip_id": (
        "booking",
        "booking_number",
        "booking_no",
        "reservation_id",
        "confirmation_number",
        "ride_id",
    ),
    "date": ("ride_date", "date_of_service", "pickup_date", "pu_date", "appointment_date", "appt_date"),
    "pickup_time": (
        *(f"{ask}_{end}{time}" for ask in ("requested", "req") for end in _PICKUP for time in ("_time", "")),
        *(f"{end}_{ask}_time" for ask in ("requested", "req") for end in _PICKUP),
        *("pick_time", "requested_time", "req_time", "request_time", "ready_time"),
    ),
    "dropoff_time": ("appt", "req_do_time", "requested_dropoff_time", "requested_dropoff", "req_drop_time"),
    "rider_name": combined_names(_RIDER, ("name",)),
    "phone": (*combined_names(_RIDER, ("phone",)), "phone_no", "home_phone", "mobile_phone", "cell_phone"),
    "notes": ("special_instructions", "trip_notes", "booking_comments", "remarks"),
}

_WAGE = ("wage", "hourly_wage", "hourly_rate", "pay_rate", "wage_rate", "hourly_pay", "pay_per_hour")


def _piece_names(ends: tuple[str, ...]) -> tuple[str, ...]:
    forms = ("{}_2", "{}_time_2", "shift_{}_2", "shift_2_{}", "piece_2_{}", "second_{}", "2nd_{}")
    return tuple(form.format(end) for end in ends for form in forms)


def _break_columns(column: str, names: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    return {
        f"{column}_min": combined_names(names, ("minutes", "min", "mins", "duration", "length")),
        f"{column}_earliest": combined_names(names, ("earliest", "earliest_start", "window_start")),
        f"{column}_latest": combined_names(names, ("latest", "latest_start", "window_end")),
    }


AGENCY_FLEET_COLUMNS: dict[str, tuple[str, ...]] = {
    "run": ("run_id", "run_number", "run_no", "run_name"),
    "driver": ("driver_name", "driver_id", "operator_name"),
    "bus": ("bus_number", "bus_no", "bus_id", "van", "van_number"),
    "shift2_start": _piece_names(("start",)),
    "shift2_end": _piece_names(("end", "finish")),
    **{column: names for column, names in END.columns().items() if column != END.column("geometry")},
    **END.id_column(),
    "end_depot": ("end_garage", "end_depot_name", "return_depot", "return_garage", "pull_in_garage"),
    "wage_per_hour": _WAGE,
    "guarantee_hours": ("guaranteed_hours", "guarantee", "min_paid_hours"),
    "committed": (),
    "overtime_after_hours": ("overtime_after", "ot_after_hours", "ot_after"),
    "overtime_wage": ("overtime_wage_per_hour", "overtime_rate", "ot_rate", "ot_wage"),
    "break_after_hours": ("break_after", "lunch_after_hours", "lunch_after"),
    **_break_columns("break2", ("break_2", "second_break", "lunch_2")),
    **_break_columns("break", ("lunch", "meal", "meal_break", "lunch_break")),
    "depot": ("start_garage", "start_depot", "garage_name", "yard"),
    "lon": ("garage_lon", "garage_longitude", "start_lon", "start_longitude"),
    "lat": ("garage_lat", "garage_latitude", "start_lat", "start_latitude"),
    "shift_start": ("pull_out", "pull_out_time", "run_start", "start", "start_1"),
    "shift_end": ("pull_in", "pull_in_time", "run_end", "end", "end_1"),
    "ambulatory": ("seats", "seat_count", "seating_capacity", "amb_cap", "am_seats", "am_capacity"),
    "wheelchair": ("wc_cap", "wc_positions", "wc_spaces", "wheelchair_positions", "wheelchair_spaces"),
}
