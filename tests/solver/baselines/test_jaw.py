"""ADARTW against slow twins that follow the paper's definitions, and on worked examples."""

import math
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from roadclock import InputError
from roadclock.solver.baselines.jaw.objective import WEIGHTS, best_shift
from roadclock.solver.baselines.jaw.options import Options
from roadclock.solver.baselines.jaw.schedules import Schedules
from roadclock.solver.baselines.jaw.screens import screen
from roadclock.solver.evaluators.road.model import STEP
from roadclock.solver.model.effort import Effort
from tests.solver.days import (
    RUSH_HOURS,
    STEADY,
    VIOLENT,
    Plane,
    checked_plan,
    day_with_everything,
    plain_day,
    problem_of,
    solution_of,
    trip,
    vehicle,
)

PAPER = {
    "windows": {"pickup_after": 20, "dropoff_before": 20},
    "limits": {"pickup_delay": 0, "dropoff_delay": 0, "wait": math.inf, "duration": math.inf}
    | {"ride_base": 5, "ride_factor": 2},
}
LINE = Plane([0, 6, 12, 18])
SEEDS = st.integers(0, 10**6)
WEIGHT = st.sampled_from([0.0, 0.1, 1.0, 3.0])
ROUNDING = 0.01


class Twin:
    """One vehicle's schedule as plain lists of stops and times, where travel times are fixed."""

    def __init__(self, schedules, number):
        data, calls = schedules.data, schedules.work.calls[number, : schedules.work.sizes[number] + 2]
        self.stops, self.desired = schedules.model.stops, schedules.work.desired
        places = data.locations[self.stops["location"]]
        self.drive = data.problem.times.free[np.ix_(places, places)]
        self.route, self.times = calls["stop"].tolist(), calls["start"].tolist()
        self.rules, self.seats = data.problem.rules, data.problem.fleet.seats[number].sum()

    def gap(self, first, second):
        return self.stops["service"][first] + self.drive[first, second]

    def slacks(self, route, times):
        return [
            b - a - self.gap(*pair) for pair, (a, b) in zip(pairwise(route), pairwise(times), strict=True)
        ]

    def sequences(self):
        """Yield every way into each block, and into a new block before, between or after them."""
        size, slacks = len(self.route) - 2, self.slacks(self.route, self.times)
        firsts = sorted({1, size + 1} | {at for at in range(2, size + 1) if slacks[at - 1] > ROUNDING})
        blocks = [(first, after - 1) for first, after in pairwise(firsts)] + [(at, at - 1) for at in firsts]
        for first, last in blocks:
            for positions in combinations_with_replacement(range(first - 1, last + 1), 2):
                yield first, last, *positions

    def insert(self, rider, first, last, pickup, dropoff):
        """Return the new route, its times as a function of the block's start, and the bounds on that."""
        route = self.route.copy()
        route.insert(dropoff + 1, 2 * rider + 1)
        route.insert(pickup + 1, 2 * rider)
        head = self.times[:first] if first > 1 else []
        tail = self.times[last + 1 :] if last + 2 < len(self.route) else []
        block = route[len(head) : len(route) - len(tail)]
        offsets = np.cumsum([0, *(self.gap(*pair) for pair in pairwise(block))])
        low, high = (self.stops["open"][block] - offsets).max(), (self.stops["latest"][block] - offsets).min()
        if head:
            low = max(low, head[-1] + self.gap(route[len(head) - 1], block[0]))
        if tail:
            high = min(high, tail[0] - self.gap(block[-1], route[-len(tail)]) - offsets[-1])
        return route, lambda start: [*head, *(start + offsets), *tail], low, high

    def cost(self, route, times, weights, workload):
        """Return equations 19 and 25 summed over a schedule, or infinity if a ride or a load is too great."""
        if len(route) == 2:
            return 0.0
        c1, c2, c3, c4, c5, c6, c7, c8 = weights
        time, total = dict(zip(route, times, strict=True)), 0.0
        for pickup in (stop for stop in route[1:-1] if stop % 2 == 0):
            named = pickup if np.isfinite(self.desired[pickup]) else pickup + 1
            ride, direct = (
                time[pickup + 1] - time[pickup] - self.stops["service"][pickup],
                self.drive[pickup, pickup + 1],
            )
            if ride > self.rules.ride_base + self.rules.ride_factor * direct:
                return math.inf
            x, y = abs(time[named] - self.desired[named]) / 60, (ride - direct) / 60
            total += c1 * x + c2 * x**2 + c3 * y + c4 * y**2
        if np.cumsum([1 - 2 * (stop % 2) for stop in route[1:-1]]).max() > self.seats:
            return math.inf
        slack = sum(self.slacks(route, times)) / 60
        active = (times[-1] - times[0]) / 60 - slack
        return total + c5 * active + c6 * slack + workload * (c7 * active + c8 * slack)

    def least_added(self, rider, weights, workload):
        least = math.inf
        for sequence in self.sequences():
            route, times_at, low, high = self.insert(rider, *sequence)

            def cost(shift, route=route, times_at=times_at, low=low):
                return self.cost(route, times_at(low + shift), weights, workload)

            if low <= high + 1e-6 and cost(0) < math.inf:
                least = min(
                    least, minimize_scalar(cost, bounds=(0, max(high - low, 0)), method="bounded").fun
                )
        return least - self.cost(self.route, self.times, weights, workload)


def filling(seed, options, count=14):
    """Yield each rider of a day, in random order, just before it is offered to the one vehicle."""
    schedules = Schedules(
        solution_of(plain_day(seed, count, STEADY, PAPER, hours=(7, 11), vehicles=1)), options
    )
    fleet = np.array([True, False])
    for rider in np.random.default_rng(seed).permutation(count).tolist():
        offer = schedules.cheapest(rider, np.array([0]), fleet)
        yield schedules, rider, offer, schedules.workload(rider, fleet)
        if offer:
            schedules.accept(offer)


@given(seed=SEEDS, c1=WEIGHT)
def test_the_screens_pass_just_the_sequences_that_keep_the_windows(seed, c1):
    for schedules, rider, *_ in filling(seed, Options(cost="paper", c1=5 * c1)):
        work, twin = schedules.work, Twin(schedules, 0)
        count = screen(schedules.model, work.calls[0], work.sizes[0], rider, work.sequences)
        room = {each: np.diff(twin.insert(rider, *each)[2:])[0] for each in twin.sequences()}
        passed = set(work.sequences[:count].tolist())
        assert {each for each in room if room[each] > ROUNDING} <= passed
        assert passed <= {each for each in room if room[each] > -ROUNDING}


@given(seed=SEEDS, weights=st.tuples(*[WEIGHT] * 8))
def test_the_insertion_is_the_cheapest_of_all_sequences_and_times(seed, weights):
    for schedules, rider, offer, workload in filling(
        seed, Options(cost="paper", **{f"c{n}": weight for n, weight in enumerate(weights, 1)}), count=10
    ):
        least = Twin(schedules, 0).least_added(rider, weights, workload)
        assert (offer.cost if offer else math.inf) == pytest.approx(least, abs=0.05)


@given(seed=SEEDS, linear=WEIGHT, squared=WEIGHT, delay=WEIGHT, slope=st.sampled_from([-4.0, -1.0, 0.0, 2.0]))
def test_no_shift_is_cheaper_than_the_best(seed, linear, squared, delay, slope):
    random, weights, block = np.random.default_rng(seed), np.zeros(1, WEIGHTS)[0], np.zeros(6, STEP)
    weights["deviation"], weights["deviation_squared"] = linear, squared / 10
    block["stop"], (block["start"], block["close"]) = np.arange(6), random.integers(0, 40, (2, 6))
    desired = np.where(random.random(6) < 0.6, random.integers(0, 60, 6), np.nan)

    def cost(shift):
        missed, late = np.abs(block["start"] + shift - desired), block["start"] + shift - block["close"]
        return (
            slope * shift + np.nansum(linear * missed + squared / 10 * missed**2) + delay * late.clip(0).sum()
        )

    shift = best_shift(weights, desired, block, slope, delay, 30.0)
    assert 0 <= shift <= 30
    assert cost(shift) <= min(map(cost, np.linspace(0, 30, 301))) + 1e-9


def planned(problem, start=None, **options):
    return checked_plan(problem, Effort("jaw", options=options), start)


def starts(record):
    calls = record.stops[record.stops["trip_id"] != ""]
    return [
        f"{'+' if row.kind == 'pickup' else '-'}{row.trip_id} {row.start[:5]}" for row in calls.itertuples()
    ]


@pytest.mark.parametrize(
    ("weights", "dropoff"), [({}, "08:40"), ({"c1": 1}, "09:00"), ({"order": "latest"}, "09:00")]
)
def test_the_plan_keeps_the_times_that_the_weights_choose(weights, dropoff):
    problem = problem_of(LINE, [trip("A", 1, 2, dropoff_time="09:00")], [vehicle()], PAPER)
    assert starts(planned(problem, cost="paper", **weights))[1] == f"-A {dropoff}"


def test_squared_deviation_shares_the_miss_between_two_riders():
    trips = [trip("A", 1, 2, pickup_time="08:00"), trip("B", 1, 2, dropoff_time="08:26")]
    problem = problem_of(LINE, trips, [vehicle()], PAPER)
    # Together B arrives 10 or 12 minutes after A's pickup, so 14 minutes at least must be missed in all.
    record = planned(problem, cost="paper", c2=1, c7=100)
    assert starts(record) == ["+A 08:07", "+B 08:09", "-A 08:17", "-B 08:19"]


def test_a_new_block_leaves_the_others_where_they_are():
    trips = [trip("A", 1, 2, pickup_time="08:00"), trip("B", 2, 1, pickup_time="10:00")]
    record = planned(problem_of(LINE, trips, [vehicle()], PAPER), cost="paper")
    assert starts(record) == ["+A 08:00", "-A 08:08", "+B 10:00", "-B 10:08"]


@pytest.mark.parametrize(
    ("limits", "dropoff"), [({"wait": 90}, "09:10"), ({}, "08:48"), ({"duration": 56}, "08:42")]
)
def test_the_limits_on_waiting_and_duration_bound_a_shift(limits, dropoff):
    trips = [trip("A", 1, 2, pickup_time="08:00"), trip("B", 2, 1, dropoff_time="09:10")]
    calls = starts(planned(problem_of(LINE, trips, [vehicle()], {"limits": limits}), c1=100))
    assert (calls[0], calls[3]) == ("+A 08:00", f"-B {dropoff}")


@given(seed=SEEDS, factors=st.sampled_from([STEADY, RUSH_HOURS]))
def test_the_rules_cost_of_the_insertions_adds_up_to_that_of_the_route(seed, factors):
    solution = solution_of(plain_day(seed, 8, factors, hours=(7, 9), vehicles=1))
    schedules, paid = Schedules(solution, Options()), 0.0
    for rider in range(8):
        if offer := schedules.cheapest(rider, np.array([0]), np.array([True, False])):
            schedules.accept(offer)
            steps, paid = offer.steps, paid + offer.cost
            dropoffs = steps[np.diff(steps["aboard"], prepend=0) < 0]
            excess = dropoffs["start"] - (steps["start"] + 120)[dropoffs["boarded"]] - dropoffs["direct"]
            driven, delay = steps["leg"][:-1].sum(), (steps["start"] - steps["close"]).clip(0).sum()
            wait = np.ptp(steps["start"]) - driven - steps["service"].sum()
            assert paid == pytest.approx(200 + (driven + (wait + delay + excess.sum()) / 2) / 60)
            if factors is STEADY:
                assert paid >= solution.set_order(0, schedules.order(0)) - 1e-6


def test_the_workload_is_riders_for_each_vehicle_on_shift():
    trips = [trip(time, 1, 2, pickup_time=time) for time in ("07:30", "08:00", "08:59", "09:01")]
    fleet = [vehicle(count=2), vehicle("night", shift_start="18:00")]
    schedules = Schedules(solution_of(problem_of(LINE, trips, fleet, PAPER)), Options())
    assert schedules.workload(1, np.array([True, True, True])) == 3 / 2
    assert schedules.workload(1, np.array([True, False, True])) == 3


def test_vehicles_are_added_at_need_or_else_riders_are_rejected():
    trips = [trip(name, 1, 3, pickup_time="08:00") for name in "ABC"]
    problem = problem_of(LINE, trips, [vehicle(ambulatory=1, count=5)], PAPER)
    growing, fixed = (planned(problem, fleet=2, add_vehicles=add) for add in (True, False))
    assert (growing.summary["vehicles"], growing.summary["served"]) == (3, 3)
    assert (fixed.summary["vehicles"], fixed.unserved["cause"].tolist()) == (2, ["no_room"])


@pytest.mark.parametrize(
    ("options", "served"), [({}, "long"), ({"candidates": 2}, "short"), ({"order": "latest"}, "late")]
)
def test_who_gets_the_only_seat(options, served):
    rules = PAPER | {"windows": {"pickup_after": 0}}
    trips = [
        trip("long", 1, 3, pickup_time="08:00"),
        trip("short", 1, 2, pickup_time="08:01"),
        trip("late", 3, 1, pickup_time="08:02"),
    ]
    record = planned(problem_of(LINE, trips, [vehicle(ambulatory=1)], rules), cost="paper", **options)
    assert set(record.stops["trip_id"]) == {"", served}


def test_the_rules_cost_counts_each_vehicles_own_prices():
    fleet = [vehicle("far", cost_per_km=10), vehicle("dear", fixed_cost=300), vehicle("cheap")]
    record = planned(problem_of(LINE, [trip("A", 1, 2, pickup_time="08:00")], fleet))
    assert set(record.stops["vehicle_id"]) == {"cheap"}


def test_each_weight_buys_what_it_is_for():
    problem = plain_day(3, 80, RUSH_HOURS, PAPER)

    def measures(**weights):
        record = planned(problem, cost="paper", fleet=2, **weights)
        start = record.stops.set_index(["kind", "trip_id"])["start_s"]
        missed = [
            start[kind][list(problem.trips.ids)] - getattr(problem.trips, kind).time
            for kind in ("pickup", "dropoff")
        ]
        return np.nanmean(np.abs(missed)), record.summary["cost"]["excess_ride"]

    deviation, excess = measures()
    assert max(measures(c1=20)[0], measures(c2=2)[0]) < 0.7 * deviation
    assert max(measures(c3=20)[1], measures(c4=2)[1]) < 0.7 * excess


def test_a_starting_plan_keeps_its_vehicles():
    problem = plain_day(6, 30)
    first = planned(problem, order="latest")
    first = replace(first, stops=first.stops[first.stops["trip_id"] != "T3"])
    again = planned(problem, start=first, fleet=1)
    before, after = (
        set(zip(plan.stops["trip_id"], plan.stops["vehicle_id"], strict=True)) for plan in (first, again)
    )
    assert before < after
    assert again.summary["served"] == 30


@given(seed=SEEDS, factors=st.sampled_from([STEADY, RUSH_HOURS, VIOLENT]), candidates=st.integers(1, 3))
def test_its_own_times_pass_the_checker_on_any_day(seed, factors, candidates):
    times = Plane(np.random.default_rng(seed).uniform(0, 15, (12, 2)), factors)
    options = {"c1": 1, "c2": 0.3, "fleet": 1, "order": ("earliest", "latest")[seed % 2]}
    options["add_vehicles"] = seed % 3 > 0
    planned(problem_of(times, *day_with_everything(seed, 20)), cost="paper", candidates=candidates, **options)


@pytest.mark.parametrize("options", [{"c3": -1}, {"candidates": 0}, {"fleet": 0}, {"workload_after": 1e9}])
def test_options_out_of_range_are_refused(options):
    with pytest.raises(InputError, match=f"option {next(iter(options))} of jaw must be from"):
        planned(plain_day(0, 2), **options)
