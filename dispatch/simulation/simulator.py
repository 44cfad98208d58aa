"""Driving a day. The simulator has the true speeds and the events to come, and reports each as it happens."""

import heapq
from collections import Counter, deque
from dataclasses import replace

import numpy as np

from ...core.clock import DAY, HOUR, format_clock
from ...core.errors import InputError
from ...core.progress import stage
from ...data.parsing.settings import Number, check_argument
from ...data.readers.events import OF_ROADS, Event
from ...network.graph import Profiles
from ...network.network import Network
from ...network.speeds.curves import factors_at
from ..dispatcher import LiveDispatcher
from ..state.day import RIDER_STOPS
from ..state.traffic import Drive, Traffic
from .scatter import Scatter

_HOURS = np.arange(0, DAY + 1, HOUR)
_PATTERNS = 32  # each link follows one of this many
_SLOWEST_FEED = 0.01  # of the expected speed; a feed never closes a road for good
_BEFORE = 0.001  # seconds before a tick at which the speeds are read


def with_gap(network: Network, gap: float, seed: int) -> Network:
    """Return the network with each link's speed off by up to the share ``gap``, drawn anew every hour."""
    if not gap:
        return network
    random, timing = np.random.default_rng([seed, 1]), network.timing
    shares = np.linspace(-1, 1, 2 * _PATTERNS + 1)[1::2]
    patterns = Profiles(_HOURS, 1 + gap * random.permuted(np.tile(shares[:, None], 24), axis=0))
    pairs, profile = np.unique(
        timing.profile * _PATTERNS + random.integers(_PATTERNS, size=len(timing.profile)), return_inverse=True
    )
    times = np.union1d(timing.profiles.times, _HOURS)
    factor = (
        factors_at(timing.profiles, times[:-1])[pairs // _PATTERNS]
        * factors_at(patterns, times[:-1])[pairs % _PATTERNS]
    )
    return Network(
        network.layout, timing._replace(profile=profile.astype(np.int32), profiles=Profiles(times, factor))
    )


def true_speeds(expected: Network, truth: Network | None, gap: float, seed: int) -> Network:
    """Return the network that a simulated day's vehicles drive on, before any closure."""
    check_argument("speed_gap", gap, Number(0, 0.9))
    truth = expected if truth is None else truth
    if not np.array_equal(truth.layout.topology.link, expected.layout.topology.link):
        raise InputError(
            "true_network must have the same roads as the network, and differ only in its speeds"
        )
    return with_gap(truth, gap, seed)


class Simulator:
    """What really happens to a dispatcher's vehicles. The dispatcher must await their arrivals.

    The simulator too applies a closure only when it begins, so that no earlier drive depends on it.
    """

    def __init__(
        self, dispatcher: LiveDispatcher, network: Network, events: list[Event], scatter: Scatter
    ) -> None:
        self.dispatcher, self.day, self.network, self.scatter = dispatcher, dispatcher.day, network, scatter
        if dispatcher.settings.policy == "printed":  # a will-call is fetched at its printed time
            routed = {self.day.trips.ids[trip] for trip in self.day.trips_that_are("booked")}
            events = [event for event in events if not (event.kind == "ready" and event.trip_id in routed)]
        self.roads = Traffic(network, dispatcher.traffic.registry)
        # The simulator makes its own arrivals, and finds a no-show when the vehicle calls. Only those that a
        # driven day has answered keep their times, so that its events repeat it.
        self._events = deque(
            event for event in events if event.outcome or event.kind not in ("arrival", "no_show")
        )
        self._reported = {(event.vehicle_id, event.stop): event for event in self._events if event.stop}
        self._absent = [event for event in events if event.kind == "no_show" and event.outcome != "refused"]
        self._drives: dict[int, Drive] = {}
        # A heap of when each drive or service ends, with its vehicle and its number among the vehicle's.
        self._arrivals: list[tuple[float, int, int]] = []
        self._latest = Counter[int]()
        self._overruns: dict[int, float] = {}  # of each vehicle's service, beyond its expected length
        self._pace = np.ones(len(network.timing.seconds))  # over the expected, as last reported
        self._fed_for = -1.0
        dispatcher.movement.on_setting_off = self._set_off
        dispatcher.movement.on_serving = self._begin_service if scatter.service_spread else None

    def run(self) -> None:
        """Go on until every event has happened and every vehicle is home."""
        with stage("Driving the day", len(self.day.trips)) as advance:
            shown, ticks = 0, 0
            while self.step():
                if ticks < len(self.day.ticks):
                    ticks, done = (
                        len(self.day.ticks),
                        len(self.day.trips_that_are("served", "no_show", "cancelled")),
                    )
                    advance(done - shown, format_clock(self.day.clock))
                    shown = done
        for event in list(self._absent):  # no vehicle called for these, and each still gets its answer
            if not event.outcome:
                self._send_now(event, self.day.clock)

    def step(self) -> bool:
        """Let the next thing happen, and say whether there was one."""
        dispatcher, arrivals = self.dispatcher, self._arrivals
        while arrivals and not self._is_on(*arrivals[0][1:]):
            heapq.heappop(arrivals)
        tick = dispatcher.next_tick()
        own = min(dispatcher.movement.next_move()[0], tick)
        arrival = arrivals[0][0] if arrivals else np.inf
        event = self._events[0].effective if self._events else np.inf
        if self._fed_for < tick < np.inf and tick - _BEFORE <= min(own, arrival, event):
            self._feed(tick)
        elif own <= min(arrival, event):
            if own == np.inf:
                return False
            dispatcher.advance(own)
        elif arrival <= event:
            time, vehicle, _ = heapq.heappop(arrivals)
            (self._arrive if self.day.vehicles[vehicle].status == "driving" else dispatcher.finish)(
                time, vehicle
            )
        elif self._events[0].kind == "arrival":
            self._repeat_arrival(self._events.popleft())
        else:
            self.happen(self._events.popleft())
        return True

    def _is_on(self, vehicle: int, number: int) -> bool:
        own = self.day.vehicles[vehicle]
        is_serving = (
            own.status == "serving" and vehicle in self._overruns and own.settled[-1].kind in RIDER_STOPS
        )
        return self._latest[vehicle] == number and (own.status == "driving" or is_serving)

    def _begin_service(self, vehicle: int) -> None:
        call = self.day.vehicles[vehicle].settled[-1]
        factor = self.scatter.of_service(call.kind, self.day.trips.ids[call.trip])
        self._overruns[vehicle] = (factor - 1) * round(call.departure - call.start, 2)
        self._end_service(vehicle)

    def _end_service(self, vehicle: int) -> None:
        self._latest[vehicle] += 1
        end = round(self.day.vehicles[vehicle].settled[-1].departure + self._overruns[vehicle], 3)
        heapq.heappush(self._arrivals, (max(end, self.day.clock), vehicle, self._latest[vehicle]))

    def _set_off(self, vehicle: int) -> None:
        self._drives[vehicle] = drive = self.roads.drive(*self.dispatcher.movement.leg_of(vehicle))
        if np.isnan(drive.seconds):
            raise InputError(f"the true speeds close every way to a stop of {self.day.fleet.ids[vehicle]}")
        self._latest[vehicle] += 1
        self._overruns.pop(vehicle, None)
        if self._bound_for(vehicle) not in self._reported:
            call, held = (
                self.day.vehicles[vehicle].settled[-1],
                self.dispatcher.movement.held_on_drive(vehicle),
            )
            name = self.day.trips.ids[call.trip] if call.trip >= 0 else self.day.fleet.ids[vehicle]
            seconds = drive.seconds * self.scatter.of_drive(call.kind, name) + held
            arrival = max(round(drive.departure + seconds, 3), self.day.clock)
            heapq.heappush(self._arrivals, (arrival, vehicle, self._latest[vehicle]))

    def _bound_for(self, vehicle: int) -> tuple[str, str]:
        """Return a vehicle's id, and the name of the stop that it is driving to, if it is."""
        own = self.day.vehicles[vehicle]
        stop = self.day.name_of(own.settled[-1]) if own.status == "driving" else ""
        return self.day.fleet.ids[vehicle], stop

    def _repeat_arrival(self, event: Event) -> None:
        """Send a driven day's arrival again, unless the vehicle is on another drive this time."""
        self._reported.pop((event.vehicle_id, event.stop), None)
        ids = self.day.fleet.ids
        vehicle = ids.index(event.vehicle_id) if event.vehicle_id in ids else -1
        stop = self._bound_for(vehicle)[1] if vehicle >= 0 else ""
        if stop and stop == event.stop:
            self._arrive(event.effective, vehicle, event)
        elif not stop or event.event_id in self.day.log:  # either way it is refused
            self.dispatcher.send(event)

    def _arrive(self, time: float, vehicle: int, report: Event | None = None) -> None:
        call = self.day.vehicles[vehicle].settled[-1].reached_at(time)
        trip = self.day.trips.ids[call.trip] if call.kind == "pickup" else None
        for event in [event for event in self._absent if event.trip_id == trip]:
            if not (event.outcome and time < event.effective < call.departure):
                self._send_now(event, time)
        if report is not None:
            self.dispatcher.send(report)
        if self.day.vehicles[vehicle].status == "driving":
            self.dispatcher.arrive(time, vehicle)

    def _send_now(self, no_show: Event, time: float) -> None:
        self._absent.remove(no_show)
        if no_show.outcome and no_show in self._events:
            self._events.remove(no_show)
        if not no_show.outcome or no_show.effective != time:
            no_show = replace(no_show, time=time, took_effect=0.0)
        self.dispatcher.send(no_show)

    def happen(self, event: Event) -> None:
        known = len(self.day.incidents)
        is_applied = self.dispatcher.send(event).outcome == "applied"
        if is_applied and event in self._absent:
            self._absent.remove(event)
        if is_applied and event.kind == "delay":
            vehicle = self.day.fleet.ids.index(event.vehicle_id)
            if self.day.vehicles[vehicle].status == "serving" and vehicle in self._overruns:
                self._end_service(vehicle)
        for incident in self.day.incidents[known:] if event.kind in OF_ROADS else ():
            self.roads.add(incident)
            for vehicle, own in enumerate(self.day.vehicles):
                if own.status == "driving" and self.roads.affects(incident, self._drives[vehicle]):
                    self._set_off(vehicle)

    def _feed(self, tick: float) -> None:
        """Report each link's speed as a tick begins. The dispatcher assumes that it stays so far off."""
        self._fed_for, expected = tick, self.dispatcher.traffic.expected
        if self.network is expected:
            return
        true_speed, expected_speed = (
            factors_at(timing.profiles, np.array([tick % DAY]))[timing.profile, 0] / timing.seconds.clip(1e-9)
            for timing in (self.network.timing, expected.timing)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            pace = np.where(expected_speed > 0, expected_speed / true_speed, 1.0).clip(
                None, 1 / _SLOWEST_FEED
            )
        if not np.allclose(pace, self._pace, rtol=1e-6):
            self._pace = pace
            timing = expected.timing._replace(seconds=expected.timing.seconds * pace)
            self.dispatcher.set_speeds(max(tick - _BEFORE, self.day.clock), timing)
