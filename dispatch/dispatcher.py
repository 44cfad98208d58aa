"""The dispatcher itself: it follows the clock, replans at each tick, and logs each event's answer."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ..core.clock import MINUTE, exact_clock
from ..core.errors import first_few
from ..core.progress import watched_by
from ..data.model.plan import PlanRecord
from ..data.readers.edits import called_trip
from ..data.readers.event_rows import event_key, event_row
from ..data.readers.events import OF_ROADS, OF_VEHICLES, Event
from ..data.readers.trips import vehicles_by_name
from ..network.network import Network
from ..network.speeds.timing import Timing
from ..solver.methods import admit
from ..solver.model.effort import Effort
from .events import roads, trips, vehicles
from .events.edits import edit_trip
from .morning import lateness_cost, start_from
from .movement import Movement
from .replanning.insertion import Assignment
from .replanning.planner import Planner
from .replanning.printed import PrintedPlan
from .replanning.problems import problem_of
from .settings import Settings
from .state.day import Answer, LiveDay, refused
from .state.incidents import Locator
from .state.journal import Journal
from .state.journal_inputs import digest_of_speeds
from .state.place_registry import PlaceRegistry
from .state.traffic import Traffic

stopwatch = time.perf_counter  # benchmarks put the processor's time in its place

_WARM_UP = 60 * MINUTE  # ticks begin this long before the first vehicle leaves
_NOT_CELLS = ("time", "took_effect", "firm", "stop")  # in which an event that is sent again may differ
_NOT_REPLANNED = refused("the plan is driven as printed, with no edits")


class LiveDispatcher:
    """Runs a `LiveDay`. Each public method has been journalled by the time that it returns.

    A day that has no vehicles yet starts from ``plan``. Any other goes on from where it stands.
    In one that ``is_steady``, no drive or service scatters.
    """

    def __init__(
        self,
        network: Network,
        day: LiveDay,
        plan: PlanRecord,
        settings: Settings,
        threads: int | None = None,
        journal: Journal | None = None,
        is_steady: bool = False,
    ) -> None:
        self.day, self.settings, self._journal = day, settings, journal
        self.traffic = Traffic(network, PlaceRegistry(network))
        self._locator = Locator(network, day.rules.max_walk)
        if day.speeds is not None:
            self.traffic.set_speeds(day.speeds)
        for incident in day.incidents:
            self.traffic.add(incident)
        problem, is_new = problem_of(day, day.trips, self.traffic, threads), not day.vehicles
        admit(problem, Effort())
        if is_new:
            start_from(plan, day, problem)
            trips.require_room(day, problem)
        keeps_lead = day.rules.on_time > 0 and settings.await_arrivals and not is_steady
        self.planner = (
            PrintedPlan(day, problem, self.traffic, settings)
            if settings.policy == "printed"
            else Planner(
                day, problem, self.traffic, settings, threads, lateness_cost(plan, problem), keeps_lead
            )
        )
        self.movement = Movement(self.planner)
        self._failed = False
        with self._step():
            for vehicle in range(len(day.vehicles) if is_new else 0):
                self.planner.retime(vehicle)
            self.planner.promise(range(len(day.trips)))

    @contextmanager
    def _step(self) -> Iterator[None]:
        """Journal what the block does, all of it or none. After a failure only the journal can be trusted."""
        if self._failed:
            raise RuntimeError("This dispatcher was stopped in mid-step. Open its journal again to go on.")
        if self._journal is not None and self._journal.is_closed:
            raise RuntimeError("This dispatcher is closed. Open its journal again to go on.")
        self._failed = True
        with watched_by(None):
            yield
        if self._journal is not None:
            self._journal.save(self.day)
        self._failed = False

    def next_tick(self) -> float:
        seconds, last = self.settings.tick_seconds, self.day.ticks[-1][0] if self.day.ticks else -1.0
        if isinstance(self.planner, PrintedPlan):
            return np.inf
        if any(vehicle.call for vehicle in self.day.vehicles) or self.day.unsettled:
            soonest = self.day.clock
        elif (soonest := self.movement.next_move()[0] - _WARM_UP) == np.inf:
            return np.inf
        return (
            max(math.ceil(max(soonest, self.day.clock) / seconds), math.floor(last / seconds) + 1) * seconds
        )

    def advance(self, until: float) -> None:
        with self._step():
            self._run_to(until)

    def _run_to(self, until: float) -> None:
        day = self.day
        while True:
            (due, vehicle), tick = self.movement.next_move(), self.next_tick()
            if min(due, tick) > until or min(due, tick) == np.inf:
                break
            day.clock = min(due, tick)
            if due <= tick:
                self.movement.move(vehicle)
            elif isinstance(self.planner, Planner):
                began = stopwatch()
                self.planner.tick(np.random.default_rng([self.settings.seed, int(tick)]))
                day.ticks.append((tick, stopwatch() - began))
                day.unsettled = False
        day.clock = max(day.clock, until)

    def send(self, event: Event) -> Answer:
        """Answer an event. Its ``event_id`` may not be that of an event with other cells."""
        row, key = event_row(event, self.day.fleet), event.event_id or event_key(event, self.day.fleet)
        apply = partial(self.answer, event)
        if event.event_id and key in self.day.log and (other := _other_cells(self.day.log[key][0], row)):
            why = f"the event_id {key} is that of an earlier event, which differs in {first_few(other, 5)}"
            key, apply = event_key(event, self.day.fleet), partial(refused, why)
        if event.kind == "request":
            row["firm"] = "yes" if event.firm else "no"
        return self._once(key, row, event.effective, apply)

    def arrive(self, when: float, vehicle: int) -> None:
        """Take an arrival that a simulation has made itself. It is no event of the day."""
        with self._step():
            self._run_to(when)
            self.movement.arrive(vehicle)
            self.day.unsettled = True

    def finish(self, when: float, vehicle: int) -> None:
        """Take the end of a service that a simulation has made itself."""
        with self._step():
            self._run_to(when)
            self.movement.finish(vehicle)

    def quote(self, request: Event, count: int) -> tuple[list[tuple[float, Assignment]], str]:
        """Return up to ``count`` shifts of a trip's times with their assignments, or why it has none."""
        assert request.trip is not None and isinstance(self.planner, Planner)
        with self._step():
            if why_refused := trips.why_refused(self.day, self.planner.problem, request):
                return [], why_refused
            found, why = self.planner.quote(request.trip, count)
        return found, why.reason if why else "no vehicle can take it near its time within the limits"

    def set_speeds(self, when: float, timing: Timing) -> Answer:
        """Take new speeds for all links, which hold until the next."""

        row = {"time": exact_clock(when), "event": "feed"}
        return self._once(
            f"{when} {digest_of_speeds(timing)}", row, when, partial(roads.feed, self.movement, timing)
        )

    def _once(self, key: str, row: dict[str, Any], when: float, apply: Callable[[], Answer]) -> Answer:
        day = self.day
        with self._step():
            if key in day.log:
                return day.log[key][1]._replace(repeated=True)
            self._run_to(when)
            answer = apply()
            if (now := exact_clock(day.clock)) != row["time"]:
                row = row | {"took_effect": now}
            if (row["event"], answer.outcome) == ("arrival", "applied"):
                row = row | {
                    "stop": day.name_of(day.vehicles[day.fleet.ids.index(row["vehicle_id"])].settled[-1])
                }
            day.log[key] = row, answer
            day.unsettled |= answer.outcome != "refused" and row["event"] != "no_show"
        return answer

    def answer(self, event: Event) -> Answer:
        """Apply an event now, with no tick before it and no entry in the log."""
        day, movement, planner, kind = self.day, self.movement, self.planner, event.kind
        if kind == "request":
            return trips.request(movement, event)
        if kind in OF_ROADS:
            return roads.incident(movement, self._locator, event)
        if kind in OF_VEHICLES:
            if event.vehicle_id not in day.fleet.ids:
                runs = [day.fleet.ids[each] for each in vehicles_by_name(day.fleet).get(event.vehicle_id, ())]
                return refused(
                    f"there is no vehicle {event.vehicle_id}"
                    + f". Name one of its runs: {first_few(runs, 5)}" * bool(runs)
                )
            return vehicles.of_vehicle(movement, event, day.fleet.ids.index(event.vehicle_id))
        if kind == "add_vehicle":
            return (
                vehicles.add_vehicle(movement, planner, event)
                if isinstance(planner, Planner)
                else _NOT_REPLANNED
            )
        if event.trip_id not in day.trips.ids:
            left_out = ", since its table has it as cancelled. Send it as a request" * (
                event.trip_id in day.trips.cancelled
            )
            return refused(f"there is no trip {event.trip_id}{left_out}")
        trip = day.trips.ids.index(event.trip_id)
        if kind in ("cancel", "no_show"):
            return (trips.cancel if kind == "cancel" else trips.no_show)(movement, trip)
        if isinstance(planner, Planner):
            return edit_trip(movement, planner, event, trip)
        if kind != "ready" or day.bookings[trip].status != "will_call":
            return _NOT_REPLANNED
        planner.send_taxi(trip, called_trip(day.trips.take([trip]), day.clock, day.rules))
        return Answer("applied", f"it goes by taxi: {day.bookings[trip].reason}")


def _other_cells(row: dict[str, Any], again: dict[str, Any]) -> list[str]:
    return [name for name in row | again if name not in _NOT_CELLS and row.get(name) != again.get(name)]
