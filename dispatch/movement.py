"""Vehicles following their routes as the clock runs, and what a driver's report does to the current stop."""

from collections.abc import Callable

import numpy as np

from ..core.clock import HOUR, format_clock
from ..solver.postprocess.reasons import NOT_CALLED
from .replanning.planner import Planner
from .replanning.printed import PrintedPlan
from .replanning.problems import unserved
from .state.day import BOARDINGS, NO_SHOW_WAIT, RIDER_STOPS, Call, Incident, Vehicle
from .state.riders import Riders
from .state.traffic import Drive

_MOST_SLOWING = 5.0  # seconds by which a driver slows down on the way, so as not to wait too long
_LONGEST_WAIT_FOR_RIDER = 4 * HOUR  # so that two vehicles cannot wait for each other for ever


class Movement:
    """Moves a day's vehicles on, one change of status at a time.

    Unless arrivals are awaited, a vehicle is taken to arrive when exact search says that it will.
    """

    def __init__(self, planner: Planner | PrintedPlan) -> None:
        self.planner, self.day, self.traffic = planner, planner.day, planner.traffic
        self.on_setting_off: Callable[[int], None] = lambda vehicle: None
        self.on_serving: Callable[[int], None] | None = None  # if set, the end of each service is awaited too
        self._drives: dict[int, Drive] = {}  # of the vehicles that are driving
        self._seen: list[Vehicle | None] = []
        self._due = np.zeros(0)

    def next_move(self) -> tuple[float, int]:
        """Return when the next vehicle changes its status by the clock alone, and which that is."""
        if len(self._seen) != len(self.day.vehicles):
            self._seen, self._due = [None] * len(self.day.vehicles), np.zeros(len(self.day.vehicles))
        if self._seen != self.day.vehicles:
            for number, (seen, own) in enumerate(zip(self._seen, self.day.vehicles, strict=True)):
                if seen is not own:
                    self._seen[number], self._due[number] = own, self._due_of(own)
        vehicle = int(self._due.argmin())
        return max(float(self._due[vehicle]), self.day.clock), vehicle

    def _due_of(self, own: Vehicle) -> float:
        if own.call is None:
            return max(own.ahead[0].departure, own.held_until) if own.ahead else np.inf
        if own.status == "driving":
            return np.inf if self.planner.settings.await_arrivals else own.call.arrival
        if own.status == "waiting":
            return own.call.start
        return np.inf if self.on_serving and own.call.kind in RIDER_STOPS else own.call.departure

    def move(self, vehicle: int) -> None:
        own = self.day.vehicles[vehicle]
        if own.call is None and (back := self.day.free_from(vehicle)):
            self.hold_at_depot(vehicle, back)
        elif own.call is None:
            self._leave(vehicle, own.ahead[0].reached_at(self.day.clock), own.ahead[1:])
        elif own.status == "driving":
            self.arrive(vehicle)
        elif own.status == "waiting":
            if (ready := self._rider_ready(vehicle, own.call)) > self.day.clock:
                self.hold_at_stop(vehicle, ready)
            else:
                self._begin(vehicle, own.call)
        else:
            self._leave(vehicle, own.call, own.ahead)

    def _rider_ready(self, vehicle: int, call: Call) -> float:
        """Return when a pickup's rider is back from their trip before. A printed plan cannot tell."""
        rider = self.day.trips.rider_ids[call.trip] if call.kind == "pickup" else ""
        if (
            rider
            and isinstance(self.planner, Planner)
            and self.day.clock < call.arrival + _LONGEST_WAIT_FOR_RIDER
        ):
            riders, ahead = Riders(self.day, self.planner.problem, rider), self.day.vehicles[vehicle].ahead
            for first, second in riders.pairs():
                if second == call.trip and all(each.trip != first for each in ahead):
                    return round(riders.ready_after(first, second), 3)
        return 0.0

    def pull_out(self, vehicle: int) -> float:
        """Return when a vehicle at its depot is to leave, or could if it has no route."""
        own = self.day.vehicles[vehicle]
        planned = own.ahead[0].departure if own.ahead else self.day.fleet.shift_start[vehicle]
        return float(max(planned, own.held_until, self.day.clock))

    def hold_at_depot(self, vehicle: int, until: float) -> None:
        self.day.update_vehicle(vehicle, held_until=until)
        self.planner.retime(vehicle)

    def hold_at_stop(self, vehicle: int, until: float) -> None:
        """Set the earliest start of the stop that a vehicle is bound to."""
        call = self.day.vehicles[vehicle].settled[-1]
        self.day.update_vehicle(vehicle, call=call._replace(hold=round(until, 3)).reached_at(call.arrival))
        self.planner.retime(vehicle)

    def hold_up(self, vehicle: int, seconds: float) -> None:
        """Put off a vehicle's pull-out, its drive, or what it does at its stop."""
        day, own = self.day, self.day.vehicles[vehicle]
        if own.call is None:
            self.hold_at_depot(vehicle, self.pull_out(vehicle) + seconds)
        elif own.status == "driving":
            until = max(own.held_until, day.clock) + seconds
            day.update_vehicle(vehicle, held_until=until, held_seconds=own.held_seconds + seconds)
            self._set_off(vehicle)
        elif own.status == "waiting":
            day.update_vehicle(vehicle, held_until=(until := max(own.held_until, day.clock) + seconds))
            self.hold_at_stop(vehicle, max(until, own.call.hold))
        else:
            departure = round(max(own.call.departure, day.clock) + seconds, 3)
            day.update_vehicle(vehicle, call=own.call._replace(departure=departure))
            self.planner.retime(vehicle)

    def held_on_drive(self, vehicle: int) -> float:
        """Return the seconds that hold-ups add to the drive from where a vehicle last was."""
        own = self.day.vehicles[vehicle]
        return max(min(own.held_seconds, own.held_until - own.past[-1].departure), 0.0)

    def finish(self, vehicle: int) -> None:
        """End now the stop that a vehicle is bound to, whatever was expected, and go on."""
        day, now = self.day, round(self.day.clock, 3)
        if day.vehicles[vehicle].status == "driving":
            self.arrive(vehicle)
        if (own := day.vehicles[vehicle]).call and own.status == "waiting":
            call = own.call._replace(arrival=min(own.call.arrival, now), start=now)
            day.update_vehicle(vehicle, call=call)
            self._begin(vehicle, call, is_reported=True)
        if (own := day.vehicles[vehicle]).call:
            day.update_vehicle(vehicle, call=own.call._replace(departure=now, is_done=True))
            self.planner.retime(vehicle)
            own = day.vehicles[vehicle]
            self._leave(vehicle, own.settled[-1], own.ahead)

    def leave_later(self, vehicle: int) -> None:
        """Note that a vehicle which was thought to be driving has only now left its last stop."""
        *before, last = self.day.vehicles[vehicle].past
        left = last._replace(departure=round(self.day.clock, 3), is_done=True)
        self.day.update_vehicle(vehicle, past=(*before, left))
        self._set_off(vehicle)

    def _leave(self, vehicle: int, left: Call, ahead: tuple[Call, ...]) -> None:
        day, call = self.day, ahead[0]
        past = (*day.vehicles[vehicle].past, left)
        if call.kind == "break":
            day.vehicles[vehicle] = Vehicle("waiting", past, call.reached_at(day.clock), ahead[1:])
            self.planner.retime(vehicle)
        else:
            day.vehicles[vehicle] = Vehicle("driving", past, call, ahead[1:])
            self._set_off(vehicle)

    def _set_off(self, vehicle: int) -> None:
        self._estimate_arrival(vehicle)
        self.on_setting_off(vehicle)

    def _estimate_arrival(self, vehicle: int) -> None:
        """Work out when a vehicle that is driving will arrive."""
        own = self.day.vehicles[vehicle]
        assert own.call is not None
        self._drives[vehicle] = drive = self.traffic.drive(*self.leg_of(vehicle))
        arrival = max(drive.departure + drive.seconds + self.held_on_drive(vehicle), self.day.clock)
        self.day.update_vehicle(vehicle, call=own.call.reached_at(arrival))
        self.planner.retime(vehicle)

    def leg_of(self, vehicle: int) -> tuple[int, float, int]:
        """Return the location that a vehicle has last left, when, and the one that it is driving to."""
        own, number = self.day.vehicles[vehicle], self.traffic.registry.number
        left, call = own.settled[-2:]
        return number(left.lon, left.lat), left.departure, number(call.lon, call.lat)

    def update_arrivals(self, incident: Incident | None) -> None:
        """Put new times on the drives under way that an incident affects, or on all."""
        for vehicle, own in enumerate(self.day.vehicles):
            drive = self._drives.get(vehicle)
            if own.status == "driving" and not (
                incident and drive and not self.traffic.affects(incident, drive)
            ):
                self._estimate_arrival(vehicle)

    def arrive(self, vehicle: int) -> None:
        day, own = self.day, self.day.vehicles[vehicle]
        assert own.call is not None
        call = own.call.reached_at(day.clock)
        if call.kind == "depot_end":
            day.vehicles[vehicle] = Vehicle("finished", (*own.past, call))
            return
        aboard = sum((each.kind in BOARDINGS) - (each.kind == "dropoff") for each in own.past)
        too_soon = call.start - call.arrival - (day.rules.max_wait_aboard if aboard else day.rules.max_wait)
        if 0 < too_soon <= _MOST_SLOWING:
            call = call.reached_at(call.arrival + too_soon)
        day.update_vehicle(vehicle, status="waiting", call=call, held_until=0.0, held_seconds=0.0)
        if self.planner.settings.await_arrivals or call != own.call:
            self.planner.retime(vehicle)

    def _begin(self, vehicle: int, call: Call, is_reported: bool = False) -> None:
        day = self.day
        day.update_vehicle(vehicle, status="serving")
        waits_for_call = isinstance(self.planner, Planner) and not is_reported
        if call.kind == "pickup" and day.trips.will_call[call.trip] and waits_for_call:
            day.update_trip(call.trip, **unserved(NOT_CALLED))
            self.drop(vehicle, call.trip)
            self.planner.respond([vehicle])
        elif call.kind == "pickup" and day.bookings[call.trip].absent:
            self.record_no_show(vehicle)
        elif call.kind in RIDER_STOPS:
            day.update_trip(call.trip, status="served" if call.kind == "dropoff" else "aboard")
            if self.on_serving:
                self.on_serving(vehicle)

    def record_no_show(self, vehicle: int) -> None:
        """Turn the current pickup into a no-show: the vehicle waits, and skips the drop-off."""
        call = self.day.vehicles[vehicle].call
        assert call is not None
        departure = round(max(call.start + NO_SHOW_WAIT, self.day.clock), 3)
        reason = (
            f"the rider was not there when {self.day.fleet.ids[vehicle]} called at {format_clock(call.start)}"
        )
        self.day.update_trip(call.trip, status="no_show", cause="no_show", reason=reason)
        self.day.update_vehicle(vehicle, call=call._replace(kind="no_show", departure=departure))
        self.drop(vehicle, call.trip)
        self.planner.respond([vehicle])

    def drop(self, vehicle: int, trip: int) -> None:
        """Take a trip's stops off a route. A vehicle that is bound for its pickup still goes there."""
        day, own = self.day, self.day.vehicles[vehicle]
        call = own.call
        if call and call.trip == trip and call.kind == "pickup":
            start = call.arrival if own.status == "driving" else round(max(call.arrival, day.clock), 3)
            call = call._replace(kind="cancelled", start=start, departure=start, hold=0.0)
        day.update_vehicle(vehicle, call=call, ahead=tuple(each for each in own.ahead if each.trip != trip))
        day.unsettled = True
        self.planner.retime(vehicle)

    def report_position(self, vehicle: int, lon: float, lat: float) -> None:
        """Note where a vehicle really is on its way, and go on from there."""
        here = Call("position", -1, lon, lat).reached_at(self.day.clock)
        self.day.update_vehicle(vehicle, status="driving", past=(*self.day.vehicles[vehicle].past, here))
        self._set_off(vehicle)

    def where(self, vehicle: int) -> tuple[float, float]:
        """Return where a vehicle is thought to be. On a drive, it is as far along as the time is."""
        own, sites = self.day.vehicles[vehicle], self.day.fleet.sites
        if not own.settled:
            return float(sites.lon[vehicle]), float(sites.lat[vehicle])
        call = own.settled[-1]
        if own.status != "driving":
            return call.lon, call.lat
        leg = self.leg_of(vehicle)
        [line] = self.traffic.expected.path_lines(self.traffic.path(*leg))
        if line is None or call.arrival <= self.day.clock:
            return call.lon, call.lat
        point = line.interpolate((self.day.clock - leg[1]) / (call.arrival - leg[1]), normalized=True)
        return round(point.x, 6), round(point.y, 6)

    def break_down(self, vehicle: int, point: tuple[float, float] | None) -> list[int]:
        """End a vehicle's route, and return the trips that it leaves undone, those aboard first."""
        day, own = self.day, self.day.vehicles[vehicle]
        lon, lat = point if point and own.status == "driving" else self.where(vehicle)
        past, end = own.past, Call("breakdown", -1, lon, lat).reached_at(day.clock)
        undone = [call.trip for call in own.ahead if call.kind == "dropoff"]
        if own.call and own.status == "serving":  # the current stop is finished first
            past, end = (*past, own.call), end.reached_at(max(own.call.departure, day.clock))
        elif own.call:
            undone += [own.call.trip] * (own.call.kind == "dropoff")
            end = end._replace(arrival=min(own.call.arrival, end.start)) if own.status == "waiting" else end
        day.vehicles[vehicle] = Vehicle("broken_down", (*past, end) if past else ())
        self.planner.retime(vehicle)
        for trip in undone:
            if day.bookings[trip].status == "aboard":
                day.update_trip(trip, status="booked", stranded=(lon, lat, end.departure))
        return sorted(undone, key=lambda trip: day.bookings[trip].stranded is None)
