"""Running a plan live, and simulating a day of it."""

import logging
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import pandas as pd

from .core.clock import DAY, exact_clock, format_clock, parse_stamp
from .core.errors import InputError, first_few
from .core.output import PathLike
from .data.model.plan import PlanRecord
from .data.parsing.settings import Number, check_argument, read_options
from .data.parsing.table import Source
from .data.readers.column_map import ColumnsSource
from .data.readers.events import Event, read_events
from .data.readers.rules_file import RulesSource, stated_rules
from .days import open_day
from .dispatch.dispatcher import LiveDispatcher
from .dispatch.opening import check_coordinates, new_day, rules_for, settle_date
from .dispatch.results.offers import offer_table
from .dispatch.results.record import record_day
from .dispatch.results.status import trip_table, vehicle_table
from .dispatch.settings import Settings
from .dispatch.simulation.random_events import Rates, generate_events
from .dispatch.simulation.scatter import scatter_for
from .dispatch.simulation.simulator import Simulator, true_speeds
from .dispatch.state.day import Answer
from .dispatch.state.incidents import Conditions
from .dispatch.state.journal import Journal
from .dispatch.state.journal_inputs import describe
from .networks import load_network
from .plans import DrivenDay, Plan, record_of
from .report import measures
from .report.route_shapes import RouteShapes

log = logging.getLogger(__name__)


class Dispatcher:
    """A plan under way. It follows the clock, answers each event at once, and replans at each tick.

    Times are clock strings, timestamps or seconds. The clock starts at 00:00 of the service day and never
    goes back: an event whose time has passed takes effect now. Use a dispatcher from one thread at a time.

    Parameters
    ----------
    network, trips, fleet, rules, columns
        As for `solve`, but the network must be a road network, not a matrix. By default the rules are those
        under which the plan was made.
    plan
        The morning's plan, or its folder.
    date
        The service day, such as ``"2025-03-14"``. By default it is that of the trips, or else of the plan.
    policy
        ``"lns"`` repairs at once and searches the open part of the day at each tick. ``"insertion"`` only
        inserts, repairs and combines vehicles, at the ticks. ``"dissertation"`` is its former name.
    tick
        Minutes between two replannings.
    move_cost
        A tick's search moves a trip to another vehicle only if that saves at least this much. It is not added
        to the day's cost.
    iterations
        How many iterations each tick's search runs. The default depends on the number of open trips.
    seed
        The same events and seed give the same day.
    journal
        An SQLite file, to which each event is written before it is answered. If it holds this day already,
        the dispatcher goes on from there.
    await_arrivals
        If true, a vehicle has not reached a stop until an ``arrival`` event says so.
    threads
        For making the table of travel times. By default, all cores.
    """

    def __init__(
        self,
        network: Any,
        trips: Source,
        fleet: Source,
        plan: Plan | PathLike,
        *,
        rules: RulesSource | None = None,
        date: Any = None,
        columns: ColumnsSource = None,
        policy: str = "lns",
        tick: float = 10,
        move_cost: float = Settings.move_cost,
        iterations: int | None = None,
        seed: int = 0,
        journal: PathLike | None = None,
        await_arrivals: bool = False,
        threads: int | None = None,
    ) -> None:
        if policy == "printed":
            raise InputError(
                "a dispatcher replans, so its policy is lns or insertion. printed is for simulate"
            )
        settings = Settings(policy, tick, move_cost, iterations, seed, await_arrivals)
        self._morning, self._threads = record_of(plan), threads
        rules = rules_for(self._morning, rules)
        roads, self._day = new_day(
            open_day(network, trips, fleet, rules, None, date, columns, self._morning), self._morning
        )
        self._today = settle_date(self._day, self._morning)
        self._rules = stated_rules(rules)
        self._journal = None
        if journal is not None:
            inputs = describe(self._day, roads, self._morning, settings)
            self._journal = Journal(journal, self._day, roads, inputs)
            self._today.date = self._day.trips.service_date  # which the journal may be alone in knowing
        try:
            self._live = LiveDispatcher(roads, self._day, self._morning, settings, threads, self._journal)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        lines = [f"Dispatcher at {format_clock(self.clock)}"]
        for label, states in (("Trips", self._day.bookings), ("Vehicles", self._day.vehicles)):
            counts = Counter(each.status for each in states).most_common()
            lines.append(f"{label:<10}" + ", ".join(f"{count:,} {status}" for status, count in counts))
        return "\n".join(lines)

    @property
    def clock(self) -> float:
        """Seconds since midnight."""
        return self._day.clock

    @property
    def vehicles(self) -> pd.DataFrame:
        """Each vehicle's status, where it is, the stop that it is bound to, and what it has still to do."""
        return vehicle_table(self._live)

    @property
    def trips(self) -> pd.DataFrame:
        """Each trip's status, vehicle, promise, times as they were or are expected, and any ``flag``."""
        return trip_table(self._live)

    def advance(self, time: Any) -> None:
        """Run the clock on to ``time``, through every tick on the way."""
        self._live.advance(round(self._today.seconds(time), 3))

    def quote(self, *, offers: int = 3, **trip: Any) -> pd.DataFrame:
        """Return the times nearest to those asked for at which a vehicle can take a trip. Nothing is held.

        ``trip`` has the columns of the trips table, and needs no id. Each offer has the ``pickup_time`` or
        ``dropoff_time`` to book, its ``shift_min``, the likely vehicle and times, and the ``cost`` that it
        adds to the day. Where there is none, a warning says why.
        """
        check_argument("offers", offers, Number(1, 100, whole=True))
        request = self._event(self.clock, "request", {"trip_id": "quote"} | trip)
        found, why = self._live.quote(request, offers)
        assert request.trip is not None
        if not found:
            log.warning("No time can be offered: %s.", why)
        return offer_table(request.trip, self._day.fleet, found)

    def book(self, time: Any, **trip: Any) -> Answer:
        """Give a trip a vehicle at the times in ``trip``, or refuse it and change nothing."""
        return self._live.send(replace(self._event(time, "request", trip), firm=True))

    def send(self, time: Any, event: str, **columns: Any) -> Answer:
        """Take one row of the events table. The answer has an ``outcome``, a ``detail`` and ``repeated``.

        An event that is sent twice counts once. An event is refused if it reuses an earlier ``event_id`` with
        different values.
        """
        return self._live.send(self._event(time, event, columns))

    def set_speeds(self, time: Any, *, factors: Any = None, speeds: Any = None) -> Answer:
        """Change the speeds of the whole network from ``time`` on.

        ``factors`` and ``speeds`` are as for `load_network`. With neither, the expected speeds return.
        """
        timing = load_network(self._live.traffic.expected, factors, speeds).timing
        return self._live.set_speeds(round(self._today.seconds(time), 3), timing)

    def plan(self) -> DrivenDay:
        """Return the day as it has been driven so far, and as it is planned from now on."""
        return _driven(
            self._live, self._morning, self._live.traffic.conditions, self._threads, rules=self._rules
        )

    def backup(self, path: PathLike) -> None:
        """Write a copy of the journal as it stands, from which a dispatcher can go on. The day stays open."""
        if self._journal is None or self._journal.is_closed:
            raise InputError("this dispatcher has no open journal to back up")
        self._journal.backup(path)

    def close(self) -> None:
        """Close the journal. Every event has already been written to it."""
        if self._journal is not None:
            self._journal.close()

    def _event(self, time: Any, kind: str, columns: Mapping[str, Any]) -> Event:
        date, seconds = parse_stamp(time)
        cells = {"time": f"{date} {exact_clock(seconds)}", "event": kind, **columns}
        [event] = read_events(
            pd.DataFrame([cells], dtype=object), self._day.fleet, self._today, self._day.rules
        )
        return event


def simulate(
    network: Any,
    trips: Source,
    fleet: Source,
    plan: Plan | PathLike,
    events: Source | None = None,
    *,
    rules: RulesSource | None = None,
    date: Any = None,
    columns: ColumnsSource = None,
    generate: Mapping[str, Any] | None = None,
    true_network: Any = None,
    speed_gap: float = 0.0,
    scatter: bool | None = None,
    policy: str = "lns",
    tick: float = 10,
    move_cost: float = Settings.move_cost,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> DrivenDay:
    """Drive a plan through a day's events, with a dispatcher that learns of each only when it happens.

    Parameters
    ----------
    network, trips, fleet, plan, rules, date, columns, policy, tick, move_cost, iterations, threads
        As for `Dispatcher`. The network has the expected speeds. The policy ``"printed"`` drives the plan
        with no replanning.
    events
        The table of events. Without one, they are drawn at random.
    generate
        How many to draw: ``requests``, ``cancellations`` and ``no_shows`` as shares of the trips (0.05 each),
        ``closures`` (20), and whether all requests come ``early``.
    true_network
        The same roads with the speeds that the vehicles meet, such as ``load_network(network, factors=...)``.
    speed_gap
        Each link's true speed also differs at random, by up to this share. The difference is drawn again
        every hour.
    scatter
        Whether each drive and each service also differs at random, by the spreads of the rules. By default
        they do under ``"agency"``, and under any rules with an on-time target.
    seed
        Decides the drawn events, the random speeds and the search. The same seed gives the same day, on any
        number of threads.

    Returns
    -------
    DrivenDay
        The day as it was driven, with the further tables ``ticks`` and ``events``.
    """
    settings, morning = Settings(policy, tick, move_cost, iterations, seed, True), record_of(plan)
    if events is not None and generate:
        raise InputError("give either a table of events or the rates at which to generate them, not both")
    rates = read_options("generate", Rates, generate or {})
    rules = rules_for(morning, rules)
    roads, day = new_day(open_day(network, trips, fleet, rules, None, date, columns, morning), morning)
    luck = scatter_for(day.rules, scatter, seed)
    truth = true_speeds(roads, None if true_network is None else load_network(true_network), speed_gap, seed)
    table = generate_events(roads, morning, rates, seed) if events is None else events
    happenings = read_events(table, day.fleet, settle_date(day, morning), day.rules)
    check_coordinates(roads, happenings, "events" if isinstance(events, pd.DataFrame | None) else str(events))
    live = LiveDispatcher(roads, day, morning, settings, threads, is_steady=not luck.stated())
    Simulator(live, truth, happenings, luck).run()
    facts = {"speed_gap": speed_gap, "true_speeds": true_network is not None, "rules": stated_rules(rules)}
    facts |= luck.stated()
    driven = _driven(live, morning, Conditions(truth, day.incidents), threads, **facts)
    refused = [answer.detail for _, answer in day.log.values() if answer.outcome == "refused"]
    if refused:
        log.warning("%d events were refused and changed nothing: %s.", len(refused), first_few(refused, 5))
    return driven


def _driven(
    live: LiveDispatcher, morning: PlanRecord, conditions: Conditions, threads: int | None, **facts: Any
) -> DrivenDay:
    record, lines, tables = record_day(live, morning, conditions, threads, **facts)
    share = measures.on_time(measures.trip_table(measures.stop_table(record.stops))["promise_missed_min"])
    record.summary["on_time_promised"] = None if math.isnan(share) else round(float(share), 4)
    network = conditions.at(DAY / 2)
    shapes = RouteShapes(lines, record.stops["metres"].to_numpy(float), network)
    return DrivenDay(record, network, threads, tables=tables, shapes=shapes)
